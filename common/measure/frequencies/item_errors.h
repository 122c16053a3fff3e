#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "common/measure/frequencies/item_counts.h"
#include "common/measure/frequencies/sieve.h"

namespace storyboard {

/// By how much a chain has undercounted each item: the item's debt. When the table is full, the
/// smallest debts are forgotten.
///
/// Where items hardly ever come again, their names would fill the table for nothing. So between
/// jobs small debts may become **nameless**: only the greatest in each hash bucket is kept, and an
/// item that enters the table takes its bucket's as doubt.
///
/// While it has a sieve, the records of rare items need not be added. Those items may then be short
/// by more than the table says, but by no more than they were before plus the sieve's limit.
///
/// `Item` below is a Key for a short item and a HashedText for a long one.
class ItemErrors {
 public:
  using Debt = ItemCounts::Count;

  /// Holds fewer than 2 * `capacity` items.
  explicit ItemErrors(size_t capacity) : capacity_(capacity) {}

  /// Counts `weight` more records of the item, and returns its debt with them.
  template <typename Item>
  Debt add(Item item, Weight weight) {
    const size_t known = debts_.size();
    Debt& entry = debts_.of(item);
    if (debts_.size() == known) {
      ++returns_;
    } else if (!nameless_.empty()) {
      entry.doubt = std::max<Weight>(entry.doubt, nameless_[bucket_of(item)]);
    }
    ++additions_;
    entry.seen += weight;
    const Debt debt = entry;
    ++changes_;
    if (debts_.size() >= 2 * capacity_) shrink_to(capacity_);
    return debt;
  }
  const ItemCounts& debts() const { return debts_; }

  /// Replaces the item's debt with a smaller one.
  template <typename Item>
  void lower(Item item, Debt debt) {
    note(debts_.of(item) = debt);
  }
  /// Declares a debt that add() returned and that will not be lowered in this segment.
  void note(Debt debt) { ceiling_ = std::max(ceiling_, debt.most()); }
  /// Declares the most records that any rare item has in this segment and that were not added.
  void skip_rare(Weight most) { skipped_ = std::min(skipped_ + most, sieve_.limit()); }
  /// Ends a segment.
  void settle();
  /// A range that holds every item's error.
  ErrorRange range() const {
    return {0, with_skipped(std::max({ceiling_, debts_.floor, most_nameless_}))};
  }

  /// Uses a sieve for the segments that it was made for, which end with close().
  void open(Sieve sieve);
  const Sieve& sieve() const { return sieve_; }
  /// Ends a job's segments, and does without the sieve from now on. If it `may_forget_names`, it
  /// does so where few of the job's items had come before. range() stays as it is.
  void close(bool may_forget_names = false);

  /// Forgets the smallest debts, so that at most `count` items remain.
  void shrink_to(size_t count) {
    debts_.shrink_to(count, [](Debt debt) { return debt.seen; });
  }

  size_t capacity() const { return capacity_; }
  void save(std::string& out) const;
  /// Fills in errors that are new. Throws DamagedData.
  void load(ByteReader& in);

 private:
  /// The most that an item can be short of, if it is `most` apart from what was skipped.
  Weight with_skipped(Weight most) const {
    return std::max(most, std::min(most + skipped_, rare_ceiling_));
  }

  template <typename Item>
  size_t bucket_of(const Item& item) const {
    return item_hash(item) >> (64 - std::countr_zero(nameless_.size()));
  }
  void drop_sieve();
  void forget_names();

  size_t capacity_;
  ItemCounts debts_;
  Weight ceiling_ = 0;             // no debt in the table exceeds it
  uint64_t changes_ = 0;           // to debts, since the ceiling was last exact
  uint64_t additions_ = 0;         // since close()
  uint64_t returns_ = 0;           // those of them whose items the table had
  std::vector<uint8_t> nameless_;  // empty, or a power of two
  Weight most_nameless_ = 0;
  Sieve sieve_;
  Weight rare_ceiling_ = 0;  // no rare item is short of more until close()
  Weight skipped_ = 0;       // the most records of any one item that were not added
};

}  // namespace storyboard
