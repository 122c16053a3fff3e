#pragma once

#include <algorithm>
#include <optional>

#include "common/base/integers.h"
#include "common/store/schema.h"
#include "idl/query_types.h"

namespace storyboard {

/// A query's range cut into its steps. There is always at least one window, which may be empty.
struct Windows {
  SegmentRange range;
  int64_t step = 1;
  /// False if neither the query nor the dataset has a time to go by.
  bool dated = true;

  int64_t count() const { return std::max<int64_t>(1, ceil_div(range.end - range.begin, step)); }
  int64_t index_of(int64_t segment) const { return (segment - range.begin) / step; }

  /// The segments of the windows from `first` up to but not including `end`.
  SegmentRange span(int64_t first, int64_t end) const {
    return {range.begin + first * step, std::min(range.end, range.begin + end * step)};
  }
};

/// `stored` holds the dataset's segments, if it has any, and stands in for the ends that the query
/// leaves open. Steps count from the query's start, or without one from the epoch.
Windows windows_of(const idl::Query& query, const Schema& schema,
                   std::optional<SegmentRange> stored);

}  // namespace storyboard
