// Bounds decide what is read. A query first takes the views that are quick. Where a rollup's bounds
// then leave open what was asked, the groups in doubt are asked again, from finer views if those
// are affordable. What is still in doubt after that gets a note.

#include "reducer/query/questions/answer.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "common/base/text.h"
#include "reducer/query/compare/compare.h"
#include "reducer/query/measures.h"
#include "reducer/query/plan/planner.h"
#include "reducer/query/query.h"
#include "reducer/query/questions/absent_values.h"
#include "reducer/query/questions/bin_edges.h"
#include "reducer/query/questions/order.h"
#include "reducer/query/questions/settle.h"

namespace storyboard {
namespace {

/// Entries that take a warm server about a tenth of a second.
constexpr int64_t kAffordableEntries = 1 << 22;

bool has_rollup(const idl::Answer& answer) {
  return std::ranges::count(answer.plan, idl::ViewRole::ROLLUP, &idl::ViewUse::role) > 0;
}

/// Whether a share or a rank is in doubt by more than a tenth of a percent of the row's records, or
/// a distinct count by 5% of itself.
bool has_open_result(const idl::Row& row) {
  return row.distinct.upper - row.distinct.lower > row.distinct.estimate / 20 ||
         std::ranges::any_of(row.shares,
                             [](auto& each) { return each.upper - each.lower > 1e-3; }) ||
         std::ranges::any_of(
             row.ranks, [&](auto& each) { return each.upper - each.lower > row.total / 1000; });
}

/// Whether a count is in more doubt than its own size, or a quantile than a tenth of its value.
bool is_vague(const idl::Row& row) {
  return std::ranges::any_of(row.items, [](auto& each) { return each.upper > 2 * each.lower; }) ||
         std::ranges::any_of(row.quantiles, [](auto& each) {
           return each.upper - each.lower > std::abs(each.estimate) / 10;
         });
}

/// Filters know single dimensions, so other groups made of the same values pass too.
idl::Query for_groups(idl::Query query, const std::set<Group>& groups) {
  for (size_t at = 0; at < query.group_by.size(); ++at) {
    std::set<std::string> values;
    for (const Group& group : groups) values.insert(group[at]);
    restrict_to(query, query.group_by[at], std::move(values));
  }
  return query;
}

/// The rows of one plain query, some of which may have been asked again.
class RefinedRows {
 public:
  RefinedRows(const Subject& subject, idl::Query query)
      : answer(subject.rows(query)),
        subject_(&subject),
        query_(std::move(query)),
        has_rollup_(has_rollup(answer)) {}

  bool is_from_rollup(const idl::Row& row) const {
    return has_rollup_ && !finest_.contains(row.group);
  }

  /// Takes the rows of these groups from finer views, unless that has been tried for them.
  void refine(std::set<Group> groups) {
    std::erase_if(groups, [&](const Group& group) { return !tried_.insert(group).second; });
    if (!has_rollup_ || groups.empty()) return;
    idl::Query again = for_groups(query_, groups);
    again.__set_affordable_entries(kAffordableEntries);
    idl::Answer finer = subject_->rows(again);
    if (!has_rollup(finer)) finest_.insert(groups.begin(), groups.end());
    for (const idl::ViewUse& use : finer.plan) add_use(answer.plan, use, false);
    for (idl::Row& row : answer.rows) {
      if (!groups.contains(row.group)) continue;
      const auto place = [](const idl::Row& each) {
        return std::tie(each.to_time, each.from_time, each.group);
      };
      const auto found = std::ranges::lower_bound(finer.rows, place(row), {}, place);
      if (found != finer.rows.end() && place(*found) == place(row)) row = *found;
    }
  }

  /// Refines the open results, and notes what a rollup has left in doubt.
  void settle_results() {
    std::set<Group> open;
    for (const idl::Row& row : answer.rows) {
      if (has_rollup_ && has_open_result(row)) open.insert(row.group);
    }
    refine(std::move(open));
    if (std::ranges::any_of(answer.rows, [&](const idl::Row& row) {
          return is_from_rollup(row) && (is_vague(row) || has_open_result(row));
        })) {
      answer.notes.emplace_back(
          "some results come from a rollup and have wide bounds; --finest takes longer, and gives "
          "the narrowest");
    }
  }

  idl::Answer answer;

 private:
  const Subject* subject_;
  idl::Query query_;
  bool has_rollup_;
  std::set<Group> tried_;
  std::set<Group> finest_;
};

/// Sorts rows of the whole range, and returns a note if their order is not certain.
std::string put_in_order(RefinedRows& sorted, const SortKey& key, size_t listed) {
  std::vector<idl::Row>& rows = sorted.answer.rows;
  std::set<Group> in_doubt;
  for (const size_t at : sort_rows(rows, key, listed)) in_doubt.insert(rows[at].group);
  for (const idl::Row& row : std::span(rows).first(std::min(listed, rows.size()))) {
    if (has_open_result(row)) in_doubt.insert(row.group);
  }
  sorted.refine(std::move(in_doubt));
  std::vector<std::string> open;
  bool may_narrow = false;
  for (const size_t at : sort_rows(rows, key, listed)) {
    open.push_back(fmt::format("{}", fmt::join(rows[at].group, ", ")));
    may_narrow |= sorted.is_from_rollup(rows[at]);
  }
  if (!open.empty()) {
    return fmt::format("the order by {} is uncertain, since the bounds of {} overlap{}", key.name(),
                       name_list(open, 6),
                       may_narrow ? "; --finest takes longer, and may settle it" : "");
  }
  const bool rests_on_chance = std::ranges::any_of(rows, [&](const idl::Row& row) {
    return row.confidence < 1 && key.of(row).lower < key.of(row).upper;
  });
  return rests_on_chance ? "no bounds overlap, but they rest on samples, so the order is only as "
                           "sure as they are"
                         : "";
}

/// Keeps the rows of some groups, and puts those of each window in their order.
void keep_groups(std::vector<idl::Row>& rows, std::span<const idl::Row> leading) {
  std::map<Group, size_t> places;
  for (const idl::Row& row : leading) places.emplace(row.group, places.size());
  std::erase_if(rows, [&](const idl::Row& row) { return !places.contains(row.group); });
  std::ranges::sort(rows, {},
                    [&](const idl::Row& row) { return std::pair(row.to_time, places[row.group]); });
}

/// `aside` is the same subject, for rows that are not part of the reply.
idl::Answer sorted_answer(const Subject& subject, const Subject& aside, const idl::Query& query) {
  const SortKey key(query);
  const size_t listed = query.__isset.limit ? query.limit : SIZE_MAX;
  const bool has_steps = query.__isset.step_seconds || query.__isset.calendar_step;
  idl::Query whole = subject.without_steps(query);
  if (has_steps) {
    (whole.question = {}).__set_totals(true);
    key.add_to(whole.question);
    if (key.is_share()) whole.question.__set_shares({query.question.shares[0]});
  }
  RefinedRows rows(aside, whole);
  const std::string doubt = put_in_order(rows, key, listed);
  std::vector<idl::Row>& leading = rows.answer.rows;
  const bool is_cut = leading.size() > listed;
  if (is_cut) leading.resize(listed);
  if (has_steps) {
    std::set<Group> groups;
    for (const idl::Row& row : leading) groups.insert(row.group);
    RefinedRows stepped(subject, is_cut ? for_groups(query, groups) : query);
    keep_groups(stepped.answer.rows, leading);
    for (const idl::ViewUse& use : rows.answer.plan) add_use(stepped.answer.plan, use, false);
    rows = std::move(stepped);
  }
  rows.settle_results();
  rows.answer.__set_is_order_certain(doubt.empty());
  if (!doubt.empty()) rows.answer.notes.push_back(doubt);
  return std::move(rows.answer);
}

}  // namespace

idl::Answer answer(const Subject& subject, const idl::Query& query) {
  idl::Query ready = settled(query, subject.schema);
  Subject aside = subject;
  aside.limits.reply_bytes = INT64_MAX;
  if (ready.question.__isset.histogram && ready.question.histogram.empty() &&
      !query.__isset.baseline)
    ready.question.histogram = choose_bin_edges(aside, ready);
  idl::Answer result;
  if (ready.__isset.baseline) {
    result = compare(aside, ready);
  } else {
    if (is_sorted(ready)) {
      result = sorted_answer(subject, aside, ready);
    } else {
      RefinedRows rows(subject, ready);
      rows.settle_results();
      result = std::move(rows.answer);
    }
    std::ranges::move(notes_on_values(aside, ready, result.rows), std::back_inserter(result.notes));
  }
  if (!query.explain) result.plan.clear();
  result.__isset.plan = query.explain;
  return result;
}

idl::Answer answer(const Dataset& dataset, const idl::Query& query, PageCache* cache,
                   const QueryLimits& limits) {
  PageCache none(0);
  const Measures measures(dataset);
  const size_t chosen = measures.choose(query);
  const View& view = dataset.views()[chosen];
  const auto tally = [&](const Evaluation& evaluation, Evaluation::Sink sink) {
    return evaluation.tally(view, evaluation.windows(), sink);
  };
  return answer({view.schema(), measures.name(chosen), view.range(), tiers_of(view),
                 cache != nullptr ? *cache : none, limits, tally},
                query);
}

}  // namespace storyboard
