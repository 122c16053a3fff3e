#pragma once

#include <absl/container/flat_hash_map.h>

#include <span>
#include <vector>

#include "common/summary/records/item_table.h"
#include "common/summary/records/records.h"

namespace storyboard {

/// A count for each of a bounded number of items, as SpaceSaving keeps them. When the owner makes
/// it forget items, their counts raise a floor. Any item that is not in the table may have up to
/// that floor, and one that enters takes the floor as its doubt.
///
/// A short item is named by its Key, and a long one by a HashedText.
class ItemCounts {
 public:
  /// An item's count lies in [seen, seen + doubt].
  struct Count {
    Weight seen = 0;
    Weight doubt = 0;

    Weight most() const { return seen + doubt; }
  };

  /// The item's count. An item that the table lacks is entered.
  Count& of(Key item) { return short_.try_emplace(item, Count{0, floor}).first->second; }
  Count& of(HashedText item) {
    const size_t number = long_items_.enter(item);
    if (number == long_.size()) long_.push_back({0, floor});
    return long_[number];
  }
  Count& of(std::string_view item) {
    return item.size() <= kShortItemBytes ? of(short_item_key(item)) : of(hashed(item));
  }

  /// Starts fetching the counts of the entries after that one, which are seldom in the nearest
  /// cache.
  [[gnu::always_inline]] void look_ahead(std::span<const Entry> entries, size_t index) const {
    short_.prefetch(entries[std::min(index + 8, entries.size() - 1)].key);
  }
  [[gnu::always_inline]] void look_ahead(std::span<const LongEntry> entries, size_t index) const {
    const auto hash_at = [&](size_t later) { return entries[later].key.hash; };
    __builtin_prefetch(long_.data() + long_items_.look_ahead(index, entries.size(), hash_at));
  }

  /// Shows `visit` each item and its count: short items in no order, then long ones as they came.
  template <typename Visit>
  void for_each(Visit visit) {
    for (auto& [item, count] : short_) visit(item, count);
    for (size_t i = 0; i < long_.size(); ++i) visit(long_items_.texts()[i], long_[i]);
  }

  size_t size() const { return short_.size() + long_.size(); }
  /// About the memory that it takes.
  int64_t bytes() const {
    return static_cast<int64_t>(short_.capacity() * (sizeof(Key) + sizeof(Count) + 1) +
                                long_items_.bytes() + long_.capacity() * sizeof(Count));
  }

  /// Forgets the items with the least `worth`, so that at most `count` remain. Items of equal
  /// worth go together, so the order of the table has no say.
  void shrink_to(size_t count, Weight (*worth)(Count));

  /// Forgets the items of which `stays` says no, and leaves the floor as it is.
  template <typename Stays>
  void keep_if(Stays stays) {
    // Erasing in place would leave tombstones that slow every later search.
    ItemCounts kept;
    kept.short_.reserve(short_.size());
    for_each([&](const auto& item, Count each) {
      if (stays(item, each)) kept.of(item) = each;
    });
    kept.floor = floor;
    *this = std::move(kept);
  }

  /// The items and counts, without the floor, as a prefix state stores them. With `sorted`, the
  /// bytes do not depend on the order in which the items came.
  void save(std::string& out, bool sorted) const;
  /// Throws DamagedData.
  void load(ByteReader& in);

  Weight floor = 0;

 private:
  absl::flat_hash_map<Key, Count> short_;
  TextIndex long_items_;
  std::vector<Count> long_;  // by the numbers that long_items_ gives
};

}  // namespace storyboard
