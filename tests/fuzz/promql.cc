#include "common/base/text.h"
#include "fuzz/fuzz.h"
#include "reducer/promql/evaluate.h"
#include "reducer/promql/language/parser.h"
#include "reducer/promql/replies.h"

namespace storyboard {

// What parses is also evaluated, on a server without datasets: vector() and label_replace() still
// make series for the operators.
void fuzz(std::string_view input) {
  const promql::Expression expression = promql::parse_expression(input);
  require(expression.height <= promql::kDeepestExpression);
  if (expression.yield == promql::Expression::Yield::kRange) return;
  QueryLimits limits;
  const Asker asker{limits, [](const NameFilter&) { return idl::Listing(); }, {}};
  promql::MetricSource source(asker, false);
  const promql::Timeline timeline{-1500, 1000, 3};
  const promql::SeriesList list = promql::evaluate(expression, timeline, source);
  require(expression.yield != promql::Expression::Yield::kScalar || list.size() == 1);
  std::string reply;
  promql::write_matrix(list, timeline, [&](std::string_view more) { reply += more; });
  require(is_text(reply));
}

}  // namespace storyboard
