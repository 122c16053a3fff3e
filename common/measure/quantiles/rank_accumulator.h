#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "common/summary/records/entry_sum.h"

namespace storyboard {

/// Entries that are added up and in order, each with its rank in place of its weight.
struct RankList {
  explicit RankList(std::vector<Entry> entries);

  /// The entries, each with its weight again.
  std::vector<Entry> entries() const;

  std::vector<Entry> ranks;
  /// How many entries went into the list, before equal ones were added up.
  size_t added;
};

/// Entries that have been added up, as an answer reads them.
class RankedEntries {
 public:
  virtual ~RankedEntries() = default;

  /// The most by which sampling has changed any rank.
  virtual Weight error() const = 0;
  /// The weight at or below `key`.
  virtual Weight rank(Key key) const = 0;
  /// The least key whose rank is at least `rank`, if there is one.
  virtual std::optional<Key> select(Weight rank) const = 0;
  /// The nearest entry on either side, if there is one.
  virtual std::optional<Key> at_or_below(Key key) const = 0;
  virtual std::optional<Key> at_or_above(Key key) const = 0;
};

/// Adds up the entries of quantile summaries: exactly while they have at most `capacity` distinct
/// values, and past that as a VarOpt sample of known error. Holds up to twice the capacity.
///
/// Entries of summaries without a histogram are **plain**. They are kept apart until it is known
/// whether the row needs buckets, and by then they are sorted, which makes them cheap to count.
class RankAccumulator final : public RankedEntries {
 public:
  using PlainSink = std::function<void(std::span<const Entry>)>;

  /// `sink` sees each plain entry at most once: before it is sampled, or when it is asked to.
  RankAccumulator(size_t capacity, PlainSink sink) : capacity_(capacity), sink_(std::move(sink)) {}

  void add(std::span<const Entry> entries, bool are_plain);

  /// Does what add() does, more quickly, for entries that ascend with each value once.
  void merge(std::vector<Entry> sorted, bool are_plain);

  /// Has just the effect of adding the list's entries, but copies nothing. Returns false, and adds
  /// nothing, if they would fill the accumulator.
  bool try_add(const std::shared_ptr<const RankList>& list, bool is_plain);

  size_t lists() const { return plain_.lists.size() + others_.lists.size(); }

  /// Ends the adding, and returns all that was held, with weights. The sink has then seen all plain
  /// entries if it `wants_plain`, or if there is an error().
  std::vector<Entry> take(bool wants_plain);

  /// Ends the adding as take() does, but keeps the entries for about this many calls of rank() and
  /// select().
  void finish(size_t lookups, bool wants_plain);

  /// About the memory that it takes, or keeps the page cache from freeing.
  int64_t bytes() const {
    return plain_.sum.bytes() + others_.sum.bytes() + static_cast<int64_t>(listed_ * sizeof(Entry));
  }

  /// The memory that it needs on top of bytes() for a moment, to grow or to finish.
  int64_t headroom() const { return static_cast<int64_t>(3 * held_ * sizeof(Entry)); }

  Weight error() const override { return error_; }
  Weight rank(Key key) const override;
  std::optional<Key> select(Weight rank) const override;
  std::optional<Key> at_or_below(Key key) const override;
  std::optional<Key> at_or_above(Key key) const override;

 private:
  struct Held {
    EntrySum sum;
    std::vector<std::shared_ptr<const RankList>> lists;
  };

  void count(size_t added);
  void compact();
  void join_plain(bool wants_plain);

  size_t capacity_;
  PlainSink sink_;
  size_t held_ = 0;    // entries, as if the lists had been copied
  size_t listed_ = 0;  // the entries that are in lists
  Held plain_;
  Held others_;  // after finish(), all entries are in its lists
  Weight error_ = 0;
};

}  // namespace storyboard
