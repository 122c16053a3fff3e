#pragma once

#include <optional>
#include <vector>

#include "idl/query_types.h"
#include "reducer/promql/data/fetch.h"
#include "reducer/promql/series.h"

namespace storyboard::promql {

/// The segments that each step's sample is made of. At time t, a range r has the whole segments
/// that end in (t - r, t], and at least one. In downsampled time those are the tier's segments.
struct StepWindows {
  /// Throws a UsageError for a rate or an increase of a cube.
  StepWindows(const Fetch& fetch, const idl::DatasetInfo& measure, const Timeline& timeline);

  /// For Query.ranges, so without repeats. Empty for a cube, which has one window for all steps.
  std::vector<idl::TimeRange> ranges;
  /// For each step, the position of its window; nothing if that lies outside the data.
  std::vector<std::optional<size_t>> of_step;
};

}  // namespace storyboard::promql
