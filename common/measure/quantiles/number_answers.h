#pragma once

#include "common/measure/quantiles/buckets/histogram.h"
#include "common/measure/quantiles/rank_accumulator.h"
#include "idl/query_types.h"

namespace storyboard {

/// All that a sum knows of the numbers in a row.
struct KnownNumbers {
  Moments moments;
  const RankedEntries& entries;
  ErrorRange error;
  /// Null if the sum uses no buckets.
  const Histogram* histogram;
  ErrorRange histogram_error;
};

/// Fills in the moments and the results of a row whose total is set.
void answer_numbers(const idl::Question& question, const KnownNumbers& known, idl::Row& row);

}  // namespace storyboard
