#pragma once

#include <span>
#include <vector>

#include "common/job/packets.h"
#include "common/summary/records/item_table.h"

namespace storyboard {

/// Writes a split's records of one segment as packets, and adds up the equal ones where that pays:
/// always for long items, whose text is then written once, and for other values if they repeat a
/// lot.
class Combiner {
 public:
  /// The memory that it takes for each long item of the table.
  static constexpr size_t kBytesPerItem = sizeof(Weight) + 2 * sizeof(uint32_t);

  /// The records' long items are in `items`, which outlives it.
  explicit Combiner(const ItemTable& items) : items_(&items) {}

  /// Writes one segment's records. `weights` is empty if all are 1. Both lists are used up.
  void write(std::span<Key> keys, std::span<Weight> weights, PacketWriter& out);

 private:
  /// Writes the long items. Moves the other records to the front, and returns how many they are.
  size_t write_long_items(std::span<Key> keys, std::span<Weight> weights, PacketWriter& out);

  bool repeat_a_lot(std::span<const Key> keys);

  const ItemTable* items_;
  std::vector<Weight> counts_;  // each long item's weight; 0 between calls
  std::vector<uint32_t> counted_;
  std::vector<Key> sample_;
  Batch batch_;
};

}  // namespace storyboard
