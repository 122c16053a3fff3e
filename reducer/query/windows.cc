#include "reducer/query/windows.h"

#include "common/input/time.h"

namespace storyboard {

Windows windows_of(const idl::Query& query, const Schema& schema,
                   std::optional<SegmentRange> stored) {
  if (query.__isset.last_seconds && (stored || query.__isset.to_time)) {
    idl::Query fixed = query;
    fixed.__isset.last_seconds = false;
    if (!query.__isset.to_time) fixed.__set_to_time(stored->end * schema.segment_seconds);
    fixed.__set_from_time(std::max(fixed.to_time - query.last_seconds, kEarliestTime));
    return windows_of(fixed, schema, stored);
  }
  const auto& has = query.__isset;
  Windows windows;
  if (is_cube(schema)) return {{}, 1, false};
  windows.dated = stored || has.from_time || has.to_time;
  if (has.step_seconds) windows.step = query.step_seconds / schema.segment_seconds;

  SegmentRange& range = windows.range;
  if (stored) range = {floor_div(stored->begin, windows.step) * windows.step, stored->end};
  if (has.from_time) range.begin = floor_div(query.from_time, schema.segment_seconds);
  if (has.to_time) {
    range.end = ceil_div(query.to_time, schema.segment_seconds);
    if (!has.from_time) range.begin = stored ? std::min(range.begin, range.end) : range.end;
    if (has.from_time && query.from_time == query.to_time) range.end = range.begin;
  } else if (stored && range.begin < range.end) {
    range.end = range.begin + ceil_div(range.end - range.begin, windows.step) * windows.step;
  } else {
    range.end = range.begin;
  }
  if (!has.step_seconds) windows.step = std::max<int64_t>(1, range.end - range.begin);
  return windows;
}

}  // namespace storyboard
