#pragma once

#include "common/summary/item_table.h"
#include "common/summary/records.h"
#include "common/summary/summary.h"
#include "common/summary/threshold.h"

namespace storyboard {

// Samples with probability proportional to size, of at most `size` entries. Records with at most
// that many distinct values are stored exactly. Otherwise values that reach the threshold h of
// CalcT keep their weights, and each other is picked with probability weight / h, for a weight of
// h. Weights are whole, so h is rounded up. The randomness comes from `seed` and the records.

/// Biases are in units of 1/256 of a record.
constexpr Weight kBiasUnit = 256;

/// VarOpt: pairs are aggregated in value order, so every rank is unbiased and off by less than h.
/// The last entry to be decided keeps what weight is left, so the total is exact.
Summary sample_ranks(const Records& records, size_t size, uint64_t seed);

/// `bias` is taken off every count before sampling, and its whole part is put back on the entries.
/// That trades variance for an expected count that is too low by at most the bias.
Summary sample_counts(const Records& records, size_t size, Weight bias, uint64_t seed,
                      ItemTable& items);

/// The least count that sample_counts() is sure to keep, and the most that it can be off by.
Weight count_limit(const Records& records, size_t size, Weight bias);

/// Differs for different records, and does not depend on their batches.
uint64_t content_hash(const Records& records);

}  // namespace storyboard
