#include "reducer/query/compare/compare.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "reducer/query/compare/blame.h"
#include "reducer/query/questions/absent_values.h"
#include "reducer/query/questions/estimate.h"

namespace storyboard {
namespace {

constexpr size_t kUsualBlamed = 10;
/// The items of each side that may have moved most. No other has had 0.1% of the records.
constexpr int kLeastCandidates = 1000;

void check_comparable(const idl::Query& query, const Schema& schema) {
  const idl::Question& question = query.question;
  if (one_by_one(question).size() != 1 ||
      !(question.quantiles.size() == 1 || question.__isset.stats || question.__isset.top))
    throw UsageError("compare takes one quantile with --quantile, or --stats, or --top");
  if (question.__isset.stats && !kind_of(schema).has_moments())
    throw UsageError("--stats compares means, and items have none; compare them with --top");
  const auto& has = query.__isset;
  if (has.step_seconds || has.calendar_step || has.sort || query.ascending)
    throw UsageError("a comparison has no --step, --sort or --ascending");
}

/// Adds the quantile of the second Contrast::evidence, which lies nearer to the median.
idl::Question with_broader_quantile(idl::Question question) {
  if (question.quantiles.empty()) return question;
  const double asked = question.quantiles[0];
  const double tail = std::min(10 * std::min(asked, 1 - asked), 0.5);
  question.quantiles.push_back(asked > 0.5 ? 1 - tail : tail);
  return question;
}

/// The items whose shares have moved most, which come first.
std::vector<Contrast> moved_items(Sides& sides, int count) {
  idl::Question question;
  question.__set_top(std::max(count, kLeastCandidates));
  const Both<idl::Answer> lists = sides.ask(question);
  std::set<std::string> listed;
  for (const idl::Answer* const list : {&lists.before, &lists.after}) {
    for (const idl::ItemResult& result : list->rows.at(0).items) listed.insert(result.item);
  }
  if (listed.empty()) return {};
  (question = {}).__set_counts({listed.begin(), listed.end()});
  auto [before, after] = sides.ask(question);
  const Both<std::vector<idl::ItemResult>> counts = {std::exchange(before.rows.at(0).items, {}),
                                                     std::exchange(after.rows.at(0).items, {})};
  std::vector<Contrast> items;
  for (size_t at = 0; at < listed.size(); ++at) {
    Both<idl::Row> counted = {before.rows[0], after.rows[0]};
    counted.before.items = {counts.before[at]};
    counted.after.items = {counts.after[at]};
    Contrast& item =
        items.emplace_back(sides.measure_item(question.counts[at], std::move(counted)));
    item.row.is_significant = item.is_sure(static_cast<double>(listed.size()));
  }
  std::ranges::stable_sort(items, std::greater(), [](const Contrast& item) {
    return std::pair(item.row.is_significant, std::abs(item.change()));
  });
  items.resize(std::min<size_t>(items.size(), count));
  // The groups are those that account for the first.
  sides.measure_item(items[0].row.item, {items[0].row.before, items[0].row.after});
  return items;
}

/// Adds the rows that are about all records, and returns the change that groups are to account for.
Contrast add_whole(Sides& sides, const idl::Question& question, const Both<idl::Row>& rows,
                   idl::Answer& answer) {
  Contrast whole;
  if (question.__isset.top) {
    const std::vector<Contrast> items = moved_items(sides, question.top);
    if (!items.empty()) whole = items[0];
    idl::Change& first = answer.changes.emplace_back(whole.row);
    first.before = rows.before;
    first.after = rows.after;
    for (const Contrast& item : items) answer.changes.push_back(item.row);
    return whole;
  }
  if (question.__isset.stats) {
    whole = sides.measure_mean();
  } else {
    const idl::QuantileResult& earlier = rows.before.quantiles.at(0);
    if (earlier.__isset.estimate) answer.__set_threshold(earlier.estimate);
    whole = sides.measure_excess(rows.before.quantiles);
  }
  whole.row.is_significant = whole.is_sure(1);
  answer.changes.push_back(whole.row);
  return whole;
}

/// Estimates from different views differ a little, so the whole takes the sum of its groups'.
void make_sum(idl::Estimate& whole, double sum) {
  if (whole.lower < whole.upper || std::abs(sum - whole.estimate) > 1e-6)
    whole = bounded(sum, std::min(sum, whole.lower), std::max(sum, whole.upper));
}

void add_groups(Sides& sides, const Subject& subject, const idl::Query& query,
                const Contrast& whole, idl::Answer& answer) {
  std::vector<Contrast> groups;
  if (query.group_by.empty()) {
    groups = find_blame(sides, whole, subject.schema.dimensions,
                        query.__isset.limit ? query.limit : kUsualBlamed);
    if (whole.row.is_significant && !subject.schema.dimensions.empty() &&
        (groups.empty() || groups[0].change() / whole.change() < 0.5)) {
      answer.notes.emplace_back(query.question.stats
                                    ? "no single group's own mean explains most of the change; if "
                                      "slow groups have only become busier, --quantile finds them"
                                    : "no single group holds most of the change");
    }
  } else {
    groups = sides.split(whole, query.group_by, false);
    double sum = 0;
    for (const Contrast& group : groups) sum += group.change();
    if (!query.question.stats) {
      make_sum(answer.changes[0].change, sum);
    } else if (whole.row.is_significant && std::abs(sum / whole.change() - 1) > 0.1) {
      answer.notes.emplace_back(
          "the groups do not add up to the whole, since their shares of the records have moved; "
          "--quantile counts that too");
    }
    rank_groups(groups, whole, static_cast<double>(groups.size()));
    if (query.__isset.limit) groups.resize(std::min<size_t>(groups.size(), query.limit));
  }
  for (Contrast& group : groups) answer.changes.push_back(std::move(group.row));
}

}  // namespace

idl::Answer compare(const Subject& subject, const idl::Query& query) {
  check_comparable(query, subject.schema);
  const Selection known(query, subject.schema);
  Sides sides(subject, query);
  auto [before, answer] = sides.ask(with_broader_quantile(query.question));
  const Both<idl::Row> rows = {before.rows.at(0), answer.rows.at(0)};
  answer.rows.clear();
  answer.questions = {query.question};
  answer.__isset.changes = true;
  const auto add_notes = [&notes = answer.notes](const std::vector<std::string>& more) {
    for (const std::string& note : more) {
      if (std::ranges::count(notes, note) == 0) notes.push_back(note);
    }
  };
  add_notes(before.notes);
  add_notes(notes_on_values(subject, sides.queries().after, {&rows.after, 1}));
  if (sides.differ_in_conditions())
    add_notes(notes_on_values(subject, sides.queries().before, {&rows.before, 1}));

  const Contrast whole = add_whole(sides, query.question, rows, answer);
  if (whole.row.__isset.change) {
    add_groups(sides, subject, query, whole, answer);
  } else if (rows.before.total == 0 || rows.after.total == 0) {
    answer.notes.emplace_back(
        rows.after.total == 0
            ? "there are no records to compare"
            : "there are no records to compare with; choose others with --vs-from, --vs-to or "
              "--vs-where");
  }
  answer.plan = sides.plan();
  return std::move(answer);
}

}  // namespace storyboard
