#include "reducer/query/evaluation.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/units.h"
#include "reducer/query/plan/planner.h"
#include "reducer/query/query.h"
#include "reducer/query/time/downsampled.h"
#include "reducer/query/time/notes.h"

namespace storyboard {
namespace {

int64_t heap_bytes_of(const idl::Row& row) {
  int64_t bytes = heap_bytes(row.quantiles) + heap_bytes(row.ranks) + heap_bytes(row.items) +
                  heap_bytes(row.shares) + heap_bytes(row.bins);
  for (const idl::ItemResult& item : row.items) bytes += heap_bytes(item.item);
  return bytes;
}

}  // namespace

void throw_too_many_rows(int64_t windows, int64_t groups) {
  throw UsageError(fmt::format(
      "{} in {} are more than the limit of {} rows and {} results; ask for less, or take a longer "
      "--step or fewer dimensions in --group-by",
      format_count(windows, "window"), format_count(groups, "group"), format_count(kMaxRows),
      format_count(10 * kMaxRows)));
}

int64_t bytes_of(const std::vector<std::string>& texts) {
  int64_t bytes = 0;
  for (const std::string& text : texts) bytes += 4 + std::ssize(text);
  return bytes;
}

int64_t bytes_of(const idl::Row& row) {
  const size_t results = row.quantiles.size() + row.ranks.size() + row.shares.size() +
                         row.bins.size() + (row.__isset.distinct ? 1 : 0);
  int64_t bytes = 170 + bytes_of(row.group) + 45 * static_cast<int64_t>(results);
  for (const idl::ItemResult& item : row.items) bytes += 41 + std::ssize(item.item);
  return bytes;
}

int64_t bytes_of(const idl::PartialRow& row) {
  return 50 + bytes_of(row.group) + std::ssize(row.tally) + std::ssize(row.buckets) +
         std::ssize(row.spans) + 8 * std::ssize(row.sum_remainder);
}

Evaluation::Evaluation(const idl::Query& query, const Schema& schema, Windows windows,
                       PageCache& cache, QueryLimits limits)
    : query_(&query),
      segment_seconds_(schema.segment_seconds),
      windows_(std::move(windows)),
      selection_(query, schema),
      purpose_(query, schema),
      cache_(&cache),
      limits_(std::move(limits)),
      empty_(Tally(purpose_).finish()),
      charge_(*limits_.memory) {
  check_size(1);
  answer_.has_moments = kind_of(schema).has_moments() && purpose_.depth >= Depth::kMoments;
  if (const std::string unit = unit_of(schema); !unit.empty()) answer_.__set_unit(unit);
  answer_.has_times = windows_.dated();
  if (!is_cube(schema)) answer_.__set_timezone(zone_name(query, schema));
}

Evaluation::Evaluation(const idl::Query& query, const Schema& schema,
                       std::optional<SegmentRange> stored, std::span<const idl::ViewInfo> tiers,
                       PageCache& cache, QueryLimits limits)
    : Evaluation(query, schema, windows_of(query, schema, stored), cache, std::move(limits)) {
  answer_.notes = notes_on(query, schema, stored, windows_);
  if (query.__isset.ranges) return;
  windows_ = with_whole_segments(std::move(windows_), query, schema, tiers, answer_.notes);
}

std::shared_ptr<const ReadyPage> Evaluation::read(const Schema& schema, const PageAt& page,
                                                  PagePart part, bool kept,
                                                  bool sums_batches) const {
  check_deadline();
  part.annexes = purpose_.depth == Depth::kEntries;
  return cache_->get(schema, page, part, kept, sums_batches);
}

void Evaluation::check_size(int64_t groups) const {
  if (limits_.check_groups) limits_.check_groups(groups);
  const Int128 rows = Int128{windows_.count()} * groups;
  if (rows > kMaxRows || rows * purpose_.results() > Int128{10} * kMaxRows)
    throw_too_many_rows(windows_.count(), groups);
  limits_.check_reply(static_cast<double>(rows * bytes_of(empty_)));
}

std::vector<idl::ViewUse> Evaluation::tally(const View& finest, const Windows& windows,
                                            Sink sink) const {
  std::vector<idl::ViewUse> plan;
  if (is_cube(finest.schema())) {
    tally_cube(finest, *this, sink);
    plan.emplace_back().grain = grain_of(finest.schema());
    return plan;
  }
  const std::vector<Supply> supplies = plan_query(finest, *query_, windows);
  tally_intervals(supplies, *this, sink);
  for (const Supply& supply : supplies) add_use(plan, use_of(supply, finest), true);
  return plan;
}

void Evaluation::add_row(const Group& group, int64_t window, idl::Row finished) {
  check_deadline();
  const std::lock_guard lock(mutex_);
  const auto [rows, is_new] = rows_.try_emplace(group);
  if (is_new) {
    // Every window will have a row with the group's values.
    added_bytes_ += static_cast<double>(windows_.count() * bytes_of(group));
    charge_.add(kNodeOverhead + int64_t{sizeof *rows} + heap_bytes(rows->first));
    check_size(std::ssize(rows_));
  }
  const idl::Row& row = rows->second[window] = std::move(finished);
  charge_.add(kNodeOverhead + int64_t{sizeof row} + heap_bytes_of(row));
  limits_.check_reply(added_bytes_ += static_cast<double>(bytes_of(row)));
}

idl::Answer Evaluation::finish(std::string measure, const std::vector<idl::ViewUse>& plan) && {
  answer_.measure = std::move(measure);
  answer_.__isset.measure = true;
  if (query_->group_by.empty()) rows_.try_emplace({});
  for (const auto& [group, rows] : rows_) {
    charge_.add(windows_.count() * (int64_t{sizeof(idl::Row)} + heap_bytes(group)) +
                (windows_.count() - std::ssize(rows)) * heap_bytes_of(empty_));
  }
  answer_.rows.reserve(windows_.count() * rows_.size());
  for (int64_t window = 0; window < windows_.count(); ++window) {
    for (auto& [group, rows] : rows_) {
      auto found = rows.extract(window);
      idl::Row& row = found ? answer_.rows.emplace_back(std::move(found.mapped()))
                            : answer_.rows.emplace_back(empty_);
      row.group = group;
      if (!windows_.dated()) continue;
      row.__set_from_time(windows_.span(window, window + 1).begin * segment_seconds_);
      row.__set_to_time(windows_.span(window, window + 1).end * segment_seconds_);
    }
  }
  answer_.__set_plan(plan);
  answer_.__set_questions(one_by_one(query_->question));
  charge_.keep();
  return std::move(answer_);
}

}  // namespace storyboard
