#pragma once

#include "common/summary/records/item_table.h"
#include "common/summary/records/records.h"
#include "common/summary/summary.h"
#include "common/summary/threshold.h"

namespace storyboard {

// Samples with probability proportional to size, of at most `size` entries. Records with at most
// that many distinct values are stored exactly. Otherwise values that reach the threshold h of
// CalcT keep their weights, and each other is picked with probability weight / h, for a weight of
// h. Weights are whole, so h is rounded up. The randomness comes from `seed` and the records.

/// Biases are in units of 1/256 of a record.
constexpr Weight kBiasUnit = 256;

/// Differs for different records, and does not depend on their batches.
inline uint64_t content_hash(const Records& records) {
  uint64_t sum = 0;
  for_each_entry(records, [&](const auto& entry) {
    sum += item_hash(entry.key) * static_cast<uint64_t>(entry.weight);
  });
  return sum;
}

}  // namespace storyboard
