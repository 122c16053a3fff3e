#include "reducer/query/subject.h"

#include "reducer/query/moving_query.h"

namespace storyboard {

idl::Answer Subject::rows(const idl::Query& query) const {
  Evaluation evaluation(query, schema, stored, tiers, cache, limits);
  if (query.__isset.window_seconds && evaluation.windows().dated())
    return moving_rows(*this, std::move(evaluation));
  const std::vector<idl::ViewUse> plan =
      tally(evaluation, [&](const Group& group, int64_t window, Tally& each) {
        evaluation.add_row(group, window, each.finish());
      });
  return std::move(evaluation).finish(measure, plan);
}

idl::Query without_steps(idl::Query query) {
  query.__isset.step_seconds = query.__isset.calendar_step = query.__isset.window_seconds = false;
  return query;
}

}  // namespace storyboard
