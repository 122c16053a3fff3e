#pragma once
#include "common/summary/cube/pps.h"

namespace storyboard {

/// A PPS sample of items. `bias` is taken off every count before sampling, and its whole part is
/// put back on the entries. That trades variance for an expected count that is too low by at most
/// the bias.
Summary sample_counts(const Records& records, size_t size, Weight bias, uint64_t seed,
                      ItemTable& items);

/// The least count that sample_counts() is sure to keep, and the most that it can be off by.
Weight count_limit(const Records& records, size_t size, Weight bias);

}  // namespace storyboard
