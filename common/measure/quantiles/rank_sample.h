#pragma once
#include "common/summary/cube/pps.h"

namespace storyboard {

/// A VarOpt sample of numbers. Pairs are aggregated in value order, so every rank is unbiased and
/// off by less than h. The last entry to be decided keeps what weight is left, so the total is
/// exact.
Summary sample_ranks(const Records& records, size_t size, uint64_t seed);

}  // namespace storyboard
