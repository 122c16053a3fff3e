#pragma once

#include <absl/container/flat_hash_map.h>

#include <string>
#include <vector>

#include "common/base/bytes.h"
#include "common/measure/frequencies/sieve.h"
#include "common/summary/records/item_table.h"

namespace storyboard {

/// By how much each item has been undercounted, for a bounded number of items.
///
/// When the table is full the smallest errors are forgotten. Any item that is not in the table may
/// then be short by up to a floor, and an item that enters inherits the floor as its doubt.
///
/// While it has a sieve, the records of rare items need not be added. Those items may then be short
/// by more than the table or the floor says, but by no more than they were before plus the limit.
///
/// `Item` below is a Key for a short item and a HashedText for a long one.
class ItemErrors {
 public:
  /// The item's undercount lies in [owed, owed + doubt].
  struct Debt {
    Weight owed = 0;
    Weight doubt = 0;

    Weight most() const { return owed + doubt; }
  };

  /// Holds fewer than 2 * `capacity` items.
  explicit ItemErrors(size_t capacity) : capacity_(capacity) {}

  /// Counts `weight` more records of the item, and returns its debt with them.
  template <typename Item>
  Debt add(Item item, Weight weight) {
    Debt& entry = debt_of(item);
    entry.owed += weight;
    const Debt debt = entry;
    ++changes_;
    if (size() >= 2 * capacity_) shrink_to(capacity_);
    return debt;
  }

  /// Starts fetching the debts of the entries after that one, which are seldom in the nearest
  /// cache.
  [[gnu::always_inline]] void look_ahead(std::span<const Entry> entries, size_t index) const {
    short_debts_.prefetch(entries[std::min(index + 8, entries.size() - 1)].key);
  }

  [[gnu::always_inline]] void look_ahead(std::span<const LongEntry> entries, size_t index) const {
    const auto hash_at = [&](size_t later) { return entries[later].key.hash; };
    __builtin_prefetch(long_debts_.data() + long_items_.look_ahead(index, entries.size(), hash_at));
  }

  /// Replaces the item's debt with a smaller one.
  template <typename Item>
  void lower(Item item, Debt debt) {
    note(debt_of(item) = debt);
  }

  /// Declares a debt that add() returned and that will not be lowered in this segment.
  void note(Debt debt) { ceiling_ = std::max(ceiling_, debt.most()); }

  /// Declares the most records that any rare item has in this segment and that were not added.
  void skip_rare(Weight most) { skipped_ = std::min(skipped_ + most, sieve_.limit()); }

  /// Ends a segment, and returns a range that holds every item's error.
  ErrorRange settle();

  ErrorRange range() const { return {0, with_skipped(std::max(ceiling_, floor_))}; }

  /// For the segments that the sieve was made for, which end with close().
  void open(Sieve sieve);
  const Sieve& sieve() const { return sieve_; }

  /// Does without the sieve from now on. The range stays as it is. What it then saves depends only
  /// on the debts, and not on the order in which they came.
  void close();

  /// Forgets the smallest errors, so that at most `count` items remain.
  void shrink_to(size_t count);

  /// As in PrefixState.
  void key_items(ItemTable& items);
  void spell_items(const ItemTable& items);

  size_t capacity() const { return capacity_; }

  void save(std::string& out) const;
  static ItemErrors load(size_t capacity, ByteReader& in);

 private:
  size_t size() const { return short_debts_.size() + long_debts_.size(); }

  Debt& debt_of(Key item) { return short_debts_.try_emplace(item, Debt{0, floor_}).first->second; }

  Debt& debt_of(HashedText item) {
    const size_t number = long_items_.enter(item);
    if (number == long_debts_.size()) long_debts_.push_back({0, floor_});
    return long_debts_[number];
  }

  /// The most that an item can be short of, if it is `most` apart from what was skipped.
  Weight with_skipped(Weight most) const {
    return std::max(most, std::min(most + skipped_, rare_ceiling_));
  }

  /// Shows `visit` each item and its debt.
  template <typename Visit>
  void for_each_debt(Visit visit);

  /// By their texts.
  void sort_long_items();

  /// Keeps the long items that have these numbers, in that order.
  void keep_long_items(std::span<const size_t> numbers);

  size_t capacity_;
  absl::flat_hash_map<Key, Debt> short_debts_;
  TextIndex long_items_;
  std::vector<Debt> long_debts_;  // by their numbers
  Weight floor_ = 0;
  Weight ceiling_ = 0;    // no debt in the table exceeds it
  uint64_t changes_ = 0;  // since the ceiling was last exact

  Sieve sieve_;
  Weight rare_ceiling_ = 0;  // no rare item is short of more until close()
  Weight skipped_ = 0;       // the most records of any one item that were not added
};

}  // namespace storyboard
