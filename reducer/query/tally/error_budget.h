#pragma once

#include "common/measure/sum.h"

namespace storyboard {

// A row's estimate of a rank or count is the sum of its summaries' estimates. Its bounds are that
// estimate plus a range which holds the error, the truth minus the estimate, for every value at
// once. The range is put together from what ingest stored:
//
// - Every summary has a range for its own error. Such ranges simply add up.
// - In a chain, every summary also has a range for the error of the chain up to it. Consecutive
//   summaries are off by the difference of two of those, which does not grow with their number.
// - In a balanced cube, ingest found the range for whole groups of cells.
// - Independent samples are off by far less than their sum, but only with high probability.
//
// Where two ranges hold, their intersection is used. A quantile's bounds are the values at which
// the lowest and the highest possible rank reach it.

/// What is known of the error of a sum of summaries.
struct ErrorBudget {
  struct Bounds {
    ErrorRange range;
    double confidence = 1;
  };

  /// Of all but the independent samples.
  ErrorRange certain;
  /// Of the samples: the sums of their local errors, their squared spreads and their biases.
  ErrorRange sampled;
  double squared_spreads = 0;
  Weight bias = 0;

  /// `repeated` is the sum of the spreads of the earlier samples that it may not be independent of.
  void add_sample(const Summary& summary, Weight repeated);

  /// A range that holds for `estimates` different ranks or counts at once: by Hoeffding's
  /// inequality and a union bound if that is narrower, else with certainty.
  Bounds bounds(int64_t estimates) const;
};

}  // namespace storyboard
