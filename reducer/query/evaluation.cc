#include "reducer/query/evaluation.h"

#include <fmt/core.h>

#include "common/base/units.h"
#include "reducer/query/query.h"

namespace storyboard {

Evaluation::Evaluation(const idl::Query& query, const Schema& schema, Windows windows,
                       PageCache& cache, Deadline deadline)
    : query_(&query),
      segment_seconds_(schema.segment_seconds),
      windows_(windows),
      selection_(query, schema),
      options_(query, holds_items(schema)),
      cache_(&cache),
      deadline_(deadline) {
  check_size(1);
}

void Evaluation::check_deadline() const {
  if (deadline_ != kNever && Clock::now() > deadline_)
    throw DeadlineExceeded("the query was not done by its deadline");
}

std::shared_ptr<const ReadyPage> Evaluation::read(const Schema& schema, const PageFile& run,
                                                  const PageFile::PageRef& ref) const {
  check_deadline();
  return cache_->get(schema, run, ref);
}

void Evaluation::check_size(int64_t groups) const {
  const Int128 rows = Int128{windows_.count()} * groups;
  if (rows <= kMaxRows && rows * options_.asked() <= Int128{10} * kMaxRows) return;
  throw UsageError(fmt::format(
      "{} in {} are more than the limit of {} rows and {} results; ask for less, or take a longer "
      "--step or fewer dimensions in --group-by",
      format_count(windows_.count(), "window"), format_count(groups, "group"),
      format_count(kMaxRows), format_count(10 * kMaxRows)));
}

void Evaluation::tally(const Dataset& dataset, Sink sink) const {
  (is_cube(dataset.schema()) ? tally_cube : tally_intervals)(dataset, *this, sink);
}

void Evaluation::add_row(const Group& group, int64_t window, Tally& tally) {
  check_deadline();
  rows_[group][window] = tally.finish();
}

idl::Answer Evaluation::finish() && {
  if (query_->group_by.empty()) rows_.try_emplace({});
  check_size(std::ssize(rows_));
  idl::Answer answer;
  answer.has_moments = !options_.items;
  answer.has_times = windows_.dated;
  const idl::Row empty = Tally(options_).finish();
  for (int64_t window = 0; window < windows_.count(); ++window) {
    for (auto& [group, rows] : rows_) {
      auto found = rows.extract(window);
      idl::Row& row = found ? answer.rows.emplace_back(std::move(found.mapped()))
                            : answer.rows.emplace_back(empty);
      row.group = group;
      if (!windows_.dated) continue;
      row.__set_from_time(windows_.span(window, window + 1).begin * segment_seconds_);
      row.__set_to_time(windows_.span(window, window + 1).end * segment_seconds_);
    }
  }
  return answer;
}

idl::Answer answer(const Dataset& dataset, const idl::Query& query, PageCache& cache,
                   Deadline deadline) {
  const Schema& schema = dataset.schema();
  validate(query, schema);
  Evaluation evaluation(query, schema, windows_of(query, schema, dataset.range()), cache, deadline);
  evaluation.tally(dataset, [&](const Group& group, int64_t window, Tally& tally) {
    evaluation.add_row(group, window, tally);
  });
  return std::move(evaluation).finish();
}

idl::Answer answer(const Dataset& dataset, const idl::Query& query) {
  PageCache none(0);
  return answer(dataset, query, none, kNever);
}

}  // namespace storyboard
