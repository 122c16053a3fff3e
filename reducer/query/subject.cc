#include "reducer/query/subject.h"

#include <algorithm>

#include "common/input/values/time.h"
#include "reducer/query/moving_query.h"

namespace storyboard {

idl::Answer Subject::rows(const idl::Query& query) const {
  Evaluation evaluation(query, schema, stored, tiers, cache, limits);
  if (has_moving_windows(query) && evaluation.windows().dated())
    return moving_rows(*this, std::move(evaluation));
  const std::vector<idl::ViewUse> plan =
      tally(evaluation, [&](const Group& group, int64_t window, Tally& each) {
        evaluation.add_row(group, window, each.finish());
      });
  return std::move(evaluation).finish(measure, plan);
}

idl::Query Subject::without_steps(idl::Query query) const {
  if (query.__isset.window_seconds || query.__isset.ranges) {
    const Windows windows = windows_of(query, schema, stored);
    if (windows.dated()) {
      const SegmentRange first = windows.span(0, 1);
      const int64_t length = schema.segment_seconds;
      const int64_t begin =
          std::min(first.begin * length, first.end * length - query.window_seconds);
      query.__set_from_time(std::max(begin, kEarliestTime));
      query.__set_to_time(std::min(windows.range().end * length, kLatestTime + 1));
      query.__isset.last_seconds = query.__isset.ranges = false;
      query.ranges.clear();
    }
  }
  query.__isset.step_seconds = query.__isset.calendar_step = query.__isset.window_seconds = false;
  return query;
}

}  // namespace storyboard
