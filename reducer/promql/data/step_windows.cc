#include "reducer/promql/data/step_windows.h"

#include "common/base/integers.h"
#include "common/input/values/time.h"
#include "common/store/grain.h"

namespace storyboard::promql {

StepWindows::StepWindows(const Fetch& fetch, const idl::DatasetInfo& measure,
                         const Timeline& timeline)
    : of_step(timeline.steps) {
  using enum Fetch::Counting;
  const bool has_range = fetch.counting == kIncrease || fetch.counting == kRate;
  if (is_cube(measure.schema)) {
    if (has_range)
      throw UsageError(
          "a cube has no times, so it has no rate or increase; leave that function out");
    std::ranges::fill(of_step, 0);
    return;
  }
  if (!measure.__isset.from_time) return;
  const int64_t length = measure.schema.segment_seconds;
  const auto around = [&](int64_t segment) {
    return whole_around(segment, measure.schema, measure.tiers);
  };
  const auto segment_at = [&](int64_t time_ms) {
    return floor_div(std::clamp(floor_div(time_ms, 1000), kEarliestTime, kLatestTime), length);
  };
  const SegmentRange stored{around(measure.from_time / length).begin,
                            around(measure.to_time / length).end};
  for (size_t step = 0; step < timeline.steps; ++step) {
    // A segment is whole at its last millisecond, which is where Grafana ends "Yesterday".
    const int64_t time_ms =
        timeline.time_of(step) - fetch.selector->offset_ms + (fetch.counting == kListing ? 0 : 1);
    const int64_t last = segment_at(time_ms);
    SegmentRange window{around(segment_at(time_ms - fetch.selector->range_ms)).begin,
                        fetch.counting == kListing ? around(last + 1).end : around(last).begin};
    if (fetch.counting == kSinceStart) window.begin = stored.begin;
    if (has_range) window.begin = std::min(window.begin, around(window.end - 1).begin);
    if (overlap(window, stored).empty()) continue;
    if (!has_range) window = overlap(window, stored);
    idl::TimeRange range;
    range.from_time = window.begin * length;
    range.to_time = window.end * length;
    if (ranges.empty() || ranges.back() != range) ranges.push_back(range);
    of_step[step] = ranges.size() - 1;
  }
}

}  // namespace storyboard::promql
