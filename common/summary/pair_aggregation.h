#pragma once

#include <vector>

#include "common/base/random.h"
#include "common/summary/entry.h"

namespace storyboard {

/// Thins consolidated entries to at most `size` >= 1 by VarOpt: PairAgg, Algorithm 4 of the paper,
/// on neighbours in value order. Entries that reach the threshold stay as they are, and the rest
/// pass their weight to one another at random until each has all of the threshold or nothing; one
/// may be left with a remainder. The total stays exact and every weight is unbiased.
///
/// Returns the most by which any rank can have changed, which is below the threshold.
Weight thin_by_pairs(std::vector<Entry>& entries, size_t size, Random& random);

}  // namespace storyboard
