#pragma once

#include <optional>
#include <span>
#include <vector>

#include "common/store/schema.h"
#include "idl/service_types.h"

namespace storyboard {

/// A query's range cut into its steps. There is always at least one window, which may be empty.
class Windows {
 public:
  /// For a cube, and if neither the query nor the dataset has a time to go by.
  Windows() = default;
  /// Of `step` segments each, but for the last.
  Windows(SegmentRange range, int64_t step) : range_(range), step_(step), dated_(true) {}
  /// `edges` ascend inside the range, and each starts a window.
  Windows(SegmentRange range, std::vector<int64_t> edges)
      : range_(range), step_(0), edges_(std::move(edges)), dated_(true) {}
  /// From another server. Throws a UsageError unless they are sound.
  explicit Windows(const idl::WindowPlan& plan);

  /// One from each edge to the next. There are at least two edges, and they never fall.
  static Windows between(std::span<const int64_t> edges);

  idl::WindowPlan plan() const;

  SegmentRange range() const { return range_; }
  bool is_uneven() const { return step_ == 0; }
  bool dated() const { return dated_; }
  int64_t count() const;
  /// Of the window that has the segment.
  int64_t index_of(int64_t segment) const;

  /// The segments of the windows from `first` up to but not including `end`.
  SegmentRange span(int64_t first, int64_t end) const { return {start_of(first), start_of(end)}; }
  /// Those windows alone. A single one has no edges in its plan.
  Windows slice(int64_t first, int64_t end) const;

 private:
  int64_t start_of(int64_t window) const;

  SegmentRange range_;
  int64_t step_ = 1;  // 0 with edges
  std::vector<int64_t> edges_;
  bool dated_ = false;
};

/// The query's, or else the dataset's.
const std::string& zone_name(const idl::Query& query, const Schema& schema);

/// Query.ranges, in segments.
std::vector<SegmentRange> given_ranges(const idl::Query& query, const Schema& schema);

/// `stored` holds the dataset's segments, if it has any, and stands in for the ends that the query
/// leaves open. Steps of one length count from the query's start, or without one from the epoch.
/// Moving windows end where these do. Throws a UsageError if a calendar's edge falls inside a
/// segment.
Windows windows_of(const idl::Query& query, const Schema& schema,
                   std::optional<SegmentRange> stored);

}  // namespace storyboard
