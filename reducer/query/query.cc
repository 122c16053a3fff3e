#include "reducer/query/query.h"

#include <fmt/core.h>

#include "common/base/units.h"
#include "reducer/query/kinds.h"

namespace storyboard {

void check_size(const idl::Question& question, int64_t windows, int64_t groups) {
  const auto results = static_cast<int64_t>(question.quantiles.size() + question.ranks.size() +
                                            question.counts.size());
  const Int128 rows = Int128{windows} * groups;
  if (rows <= kMaxRows && rows * results <= Int128{10} * kMaxRows) return;
  throw UsageError(fmt::format(
      "{} in {} are more than the limit of {} rows and {} results; ask for less, or take a longer "
      "--step or fewer dimensions in --group-by",
      format_count(windows, "window"), format_count(groups, "group"), format_count(kMaxRows),
      format_count(10 * kMaxRows)));
}

idl::Answer answer(const Dataset& dataset, const idl::Query& query) {
  const Schema& schema = dataset.schema();
  validate(query, schema);
  idl::Answer result = (is_cube(schema) ? answer_cube : answer_intervals)(
      dataset, query, Selection(query, schema), TallyOptions(query, holds_items(schema)));
  result.has_moments = !holds_items(schema);
  return result;
}

}  // namespace storyboard
