#include "reducer/query/evaluation.h"

#include <fmt/core.h>

#include "common/base/units.h"
#include "reducer/query/query.h"

namespace storyboard {

int64_t bytes_of(const std::vector<std::string>& texts) {
  int64_t bytes = 0;
  for (const std::string& text : texts) bytes += 4 + std::ssize(text);
  return bytes;
}

int64_t bytes_of(const idl::Row& row) {
  int64_t bytes =
      140 + bytes_of(row.group) + 45 * (std::ssize(row.quantiles) + std::ssize(row.ranks));
  for (const idl::ItemResult& item : row.items) bytes += 41 + std::ssize(item.item);
  return bytes;
}

Evaluation::Evaluation(const idl::Query& query, const Schema& schema, Windows windows,
                       PageCache& cache, QueryLimits limits)
    : query_(&query),
      segment_seconds_(schema.segment_seconds),
      windows_(windows),
      selection_(query, schema),
      options_(query, holds_items(schema)),
      cache_(&cache),
      limits_(limits),
      empty_(Tally(options_).finish()) {
  check_size(1);
}

void Evaluation::check_deadline() const {
  if (limits_.deadline != kNever && Clock::now() > limits_.deadline)
    throw DeadlineExceeded("the query was not done by its deadline");
}

std::shared_ptr<const ReadyPage> Evaluation::read(const Schema& schema, const PageFile& run,
                                                  const PageFile::PageRef& ref) const {
  check_deadline();
  return cache_->get(schema, run, ref);
}

void Evaluation::check_size(int64_t groups) const {
  const Int128 rows = Int128{windows_.count()} * groups;
  if (rows <= kMaxRows && rows * options_.asked() <= Int128{10} * kMaxRows) {
    return limits_.check_reply(static_cast<double>(rows * bytes_of(empty_)));
  }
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
  const auto [rows, is_new] = rows_.try_emplace(group);
  // Every window will have a row with the group's values.
  if (is_new) added_bytes_ += static_cast<double>(windows_.count() * bytes_of(group));
  limits_.check_reply(added_bytes_ +=
                      static_cast<double>(bytes_of(rows->second[window] = tally.finish())));
}

idl::Answer Evaluation::finish() && {
  if (query_->group_by.empty()) rows_.try_emplace({});
  check_size(std::ssize(rows_));
  idl::Answer answer;
  answer.has_moments = !options_.items;
  answer.has_times = windows_.dated;

  for (int64_t window = 0; window < windows_.count(); ++window) {
    for (auto& [group, rows] : rows_) {
      auto found = rows.extract(window);
      idl::Row& row = found ? answer.rows.emplace_back(std::move(found.mapped()))
                            : answer.rows.emplace_back(empty_);
      row.group = group;
      if (!windows_.dated) continue;
      row.__set_from_time(windows_.span(window, window + 1).begin * segment_seconds_);
      row.__set_to_time(windows_.span(window, window + 1).end * segment_seconds_);
    }
  }
  return answer;
}

idl::Answer answer(const Dataset& dataset, const idl::Query& query, PageCache& cache,
                   QueryLimits limits) {
  const Schema& schema = dataset.schema();
  validate(query, schema);
  Evaluation evaluation(query, schema, windows_of(query, schema, dataset.range()), cache, limits);
  evaluation.tally(dataset, [&](const Group& group, int64_t window, Tally& tally) {
    evaluation.add_row(group, window, tally);
  });
  return std::move(evaluation).finish();
}

idl::Answer answer(const Dataset& dataset, const idl::Query& query) {
  PageCache none(0);
  return answer(dataset, query, none, {});
}

}  // namespace storyboard
