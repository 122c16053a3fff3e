#include "reducer/query/questions/settle.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/input/shaping/rules.h"
#include "reducer/query/questions/order.h"
#include "reducer/query/questions/written.h"

namespace storyboard {
namespace {

void settle_conditions(std::vector<std::string>& conditions, std::vector<idl::Filter>& filters,
                       const Schema& schema) {
  for (const std::string& text : std::exchange(conditions, {})) {
    const size_t equals = text.find('=');
    const auto add_filter = [&](std::string dimension, std::string value) {
      filters.emplace_back().dimension = std::move(dimension);
      filters.back().values = {std::move(value)};
    };
    // DIM=VALUE is that, whatever other signs the name or the value have.
    if (equals != std::string::npos &&
        std::ranges::count(schema.dimensions, text.substr(0, equals)) > 0) {
      add_filter(text.substr(0, equals), text.substr(equals + 1));
      continue;
    }
    const Condition condition(text, "--where");
    if (condition.test == Condition::Test::kEqual && !condition.is_negated) {
      add_filter(condition.column, condition.value);
    } else {
      conditions.push_back(text);
    }
  }
  if (conditions.size() > kMostRules)
    throw UsageError(fmt::format("--where takes at most {} conditions other than =", kMostRules));
}

}  // namespace

idl::Question questions_of(const idl::Query& query) {
  std::vector<idl::Question> given = query.more_questions;
  given.push_back(query.question);
  const auto is_one = [](const idl::Question& each) { return one_by_one(each).size() == 1; };
  if (!std::ranges::all_of(given, is_one)) {
    throw UsageError(
        "ask for one of --quantile, --rank, --share, --histogram, --top, --count, --distinct, "
        "--stats and --totals in each question");
  }
  idl::Question all = merged(given);
  if (one_by_one(all).size() != given.size())
    throw UsageError("two questions are of one kind; ask for all their values in one");
  // Whatever their units, they need the same kind of measure.
  all.__isset.ranks |= all.__isset.written_ranks;
  all.__isset.shares |= all.__isset.written_shares;
  if (query.__isset.sort) SortKey(query).add_to(all);
  const auto takes_some = [&](idl::Measure::type kind) { return kind_of(kind).takes(all); };
  if (std::ranges::count_if(measure_kinds(), takes_some) > 1)
    throw UsageError(
        "a query asks one measure, so numbers, items and distinct counts need a query each");
  return all;
}

bool fits(const idl::Question& questions, const idl::Query& query, const Schema& schema) {
  const MeasureKind& kind = kind_of(schema);
  if (depth_of(questions) == Depth::kEntries) return kind.takes(questions);
  const bool needs_numbers = query.__isset.baseline || SortKey(query).needs_numbers();
  return kind.has_moments() || !needs_numbers;
}

idl::Query settled(idl::Query query, const Schema& schema) {
  idl::Question& question = query.question = questions_of(query);
  for (const std::string& text : std::exchange(question.written_ranks, {}))
    question.ranks.push_back(read_value(text, schema, "--rank"));
  for (const std::string& text : std::exchange(question.written_shares, {}))
    question.shares.push_back(read_value(text, schema, "--share"));
  question.__isset.written_ranks = question.__isset.written_shares = false;
  query.__isset.more_questions = false;
  query.more_questions.clear();
  settle_conditions(query.conditions, query.filters, schema);
  settle_conditions(query.baseline.conditions, query.baseline.filters, schema);
  validate(query, schema);
  return query;
}

}  // namespace storyboard
