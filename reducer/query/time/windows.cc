#include "reducer/query/time/windows.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "common/base/integers.h"
#include "common/base/units.h"
#include "common/input/values/time.h"
#include "reducer/query/query.h"
#include "reducer/query/time/calendar.h"

namespace storyboard {
namespace {

/// The segments that a query asks for, with the dataset's own ends for those that it leaves open.
SegmentRange asked_range(const idl::Query& query, int64_t segment_seconds,
                         std::optional<SegmentRange> stored) {
  const auto& has = query.__isset;
  SegmentRange range = stored.value_or(SegmentRange());
  if (has.to_time) range.end = ceil_div(query.to_time, segment_seconds);
  if (has.from_time || has.last_seconds) {
    const int64_t to = has.to_time ? query.to_time : range.end * segment_seconds;
    const int64_t from =
        has.from_time ? query.from_time : std::max(to - query.last_seconds, kEarliestTime);
    range.begin = floor_div(from, segment_seconds);
    if (from >= to || !(stored || has.to_time)) range.end = range.begin;
  } else if (!stored) {
    range.begin = range.end;
  }
  return range;
}

/// Turns a calendar's periods into segments.
class CalendarEdges {
 public:
  CalendarEdges(Calendar calendar, int64_t segment_seconds, SegmentRange range)
      : calendar_(std::move(calendar)), segment_seconds_(segment_seconds), range_(range) {}

  int64_t period_of(int64_t segment) const {
    return calendar_.period_of(segment * segment_seconds_);
  }
  /// Of the last instant before the segment.
  int64_t period_before(int64_t segment) const {
    return calendar_.period_of(segment * segment_seconds_ - 1);
  }

  int64_t start_of(int64_t period) const {
    const int64_t instant = calendar_.start_of(period);
    if (instant % segment_seconds_ == 0) return instant / segment_seconds_;
    const Zone& zone = calendar_.zone();
    const int64_t fitting = std::gcd(instant, zone.fitting_segment(range_.begin * segment_seconds_,
                                                                   range_.end * segment_seconds_));
    throw UsageError(fmt::format(
        "a {} in {} starts at {}, inside one of the dataset's segments of {}, which cannot be "
        "divided.\nIngest with --segment {}, or a length that divides it{}.",
        name_of(calendar_.step()), zone.name(), zone.format(instant),
        format_duration(segment_seconds_), format_duration(fitting),
        kSecondsPerDay % segment_seconds_ == 0 ? "; or ask with --timezone UTC" : ""));
  }

 private:
  Calendar calendar_;
  int64_t segment_seconds_;
  SegmentRange range_;
};

/// An end that the query leaves open moves out to the edge of its period.
Windows calendar_windows(const CalendarEdges& calendar, SegmentRange range, bool open_begin,
                         bool open_end) {
  const int64_t first = calendar.period_of(range.begin);
  if (open_begin) range.begin = std::min(calendar.start_of(first), range.end);
  std::vector<int64_t> edges;
  if (range.begin == range.end) return {range, edges};
  const int64_t last = calendar.period_before(range.end);
  if (last - first >= kMaxRows) throw_too_many_rows(last - first + 1, 1);
  for (int64_t period = first + 1; period <= last; ++period) {
    const int64_t edge = calendar.start_of(period);
    if (edge > (edges.empty() ? range.begin : edges.back())) edges.push_back(edge);
  }
  if (open_end) range.end = calendar.start_of(last + 1);
  return {range, std::move(edges)};
}

}  // namespace

Windows::Windows(const idl::WindowPlan& plan)
    : range_{plan.first_segment, plan.end_segment},
      step_(plan.step_segments),
      edges_(plan.edges),
      dated_(true) {
  constexpr int64_t kFar = 4 * kLatestTime;
  const bool edges_fit =
      edges_.empty() ||
      (step_ == 0 && edges_.front() > range_.begin && edges_.back() < range_.end &&
       std::ranges::adjacent_find(edges_, std::greater_equal()) == edges_.end());
  if (range_.begin < -kFar || range_.begin > range_.end || range_.end > kFar || step_ < 0 ||
      step_ > kFar || !edges_fit) {
    throw UsageError("the windows are out of range");
  }
}

Windows Windows::between(std::span<const int64_t> edges) {
  const SegmentRange all{edges.front(), edges.back()};
  const int64_t length = edges[1] - edges[0];
  const auto is_other = [&](int64_t left, int64_t right) { return right - left != length; };
  if (std::ranges::adjacent_find(edges, is_other) == edges.end()) return {all, length};
  return {all, std::vector(edges.begin() + 1, edges.end() - 1)};
}

idl::WindowPlan Windows::plan() const {
  idl::WindowPlan plan;
  plan.first_segment = range_.begin;
  plan.end_segment = range_.end;
  plan.step_segments = step_;
  plan.edges = edges_;
  return plan;
}

int64_t Windows::count() const {
  if (step_ == 0) return std::ssize(edges_) + 1;
  return std::max<int64_t>(1, ceil_div(range_.end - range_.begin, step_));
}

int64_t Windows::index_of(int64_t segment) const {
  if (step_ == 0) return std::ranges::upper_bound(edges_, segment) - edges_.begin();
  return (segment - range_.begin) / step_;
}

int64_t Windows::start_of(int64_t window) const {
  if (step_ != 0) return std::min(range_.end, range_.begin + window * step_);
  if (window == 0) return range_.begin;
  return window <= std::ssize(edges_) ? edges_[window - 1] : range_.end;
}

Windows Windows::slice(int64_t first, int64_t end) const {
  const SegmentRange range = span(first, end);
  if (end == first + 1) return {range, std::max<int64_t>(1, range.end - range.begin)};
  if (step_ != 0) return {range, step_};
  return {range, std::vector(edges_.begin() + first, edges_.begin() + end - 1)};
}

const std::string& zone_name(const idl::Query& query, const Schema& schema) {
  return query.__isset.timezone ? query.timezone : schema.timezone;
}

std::vector<SegmentRange> given_ranges(const idl::Query& query, const Schema& schema) {
  std::vector<SegmentRange> ranges;
  ranges.reserve(query.ranges.size());
  for (const idl::TimeRange& range : query.ranges) {
    ranges.push_back(
        {range.from_time / schema.segment_seconds, range.to_time / schema.segment_seconds});
  }
  return ranges;
}

Windows windows_of(const idl::Query& query, const Schema& schema,
                   std::optional<SegmentRange> stored) {
  const auto& has = query.__isset;
  if (has.ranges) {
    const std::vector<SegmentRange> ranges = given_ranges(query, schema);
    std::vector<int64_t> edges = {ranges.front().begin};
    std::ranges::transform(ranges, std::back_inserter(edges), &SegmentRange::end);
    return Windows::between(edges);
  }
  if (is_cube(schema) || !(stored || has.from_time || has.to_time)) return {};
  SegmentRange range = asked_range(query, schema.segment_seconds, stored);
  const bool open_begin = stored && !has.from_time && !has.last_seconds;
  const bool open_end = !has.to_time && !has.last_seconds;
  if (has.calendar_step) {
    const Calendar calendar(query.calendar_step, Zone(zone_name(query, schema)));
    return calendar_windows({calendar, schema.segment_seconds, range}, range, open_begin, open_end);
  }
  const int64_t step = has.step_seconds ? query.step_seconds / schema.segment_seconds : 1;
  if (open_begin) range.begin = std::min(floor_div(range.begin, step) * step, range.end);
  if (open_end) range.end = range.begin + ceil_div(range.end - range.begin, step) * step;
  return {range, has.step_seconds ? step : std::max<int64_t>(1, range.end - range.begin)};
}

}  // namespace storyboard
