#include "reducer/query/compare/sides.h"

#include <algorithm>

#include "common/input/values/time.h"
#include "reducer/query/plan/planner.h"
#include "reducer/query/questions/estimate.h"
#include "reducer/query/questions/settle.h"
#include "reducer/query/time/downsampled.h"

namespace storyboard {
namespace {

constexpr int64_t kUsualRangeSeconds = 3600;
constexpr int64_t kSearchEntries = 1 << 15;

Both<idl::Query> queries_of(const Subject& subject, const idl::Query& query) {
  const idl::Baseline& baseline = query.baseline;
  const bool has_conditions = baseline.__isset.filters || baseline.__isset.conditions;
  const bool has_times = baseline.__isset.from_time || baseline.__isset.to_time;
  if (is_cube(subject.schema) && (has_times || !has_conditions)) {
    throw UsageError(
        "the dataset is a cube, which has no times; compare the records of --where with those of "
        "--vs-where");
  }
  idl::Query after = query;
  after.group_by.clear();
  if (!is_cube(subject.schema) && !after.__isset.from_time && !after.__isset.last_seconds) {
    const bool has_length = baseline.__isset.from_time && baseline.__isset.to_time &&
                            baseline.from_time >= kEarliestTime &&
                            baseline.to_time <= kLatestTime &&
                            baseline.from_time < baseline.to_time;
    after.__set_last_seconds(has_length ? baseline.to_time - baseline.from_time
                                        : kUsualRangeSeconds);
  }
  idl::Query before = after;
  if (has_conditions) {
    before.filters = baseline.filters;
    before.conditions = baseline.conditions;
  }
  if (is_cube(subject.schema) || (has_conditions && !has_times)) return {before, after};

  std::vector<std::string> notes;
  const SegmentRange range = with_whole_segments(windows_of(after, subject.schema, subject.stored),
                                                 after, subject.schema, subject.tiers, notes)
                                 .range();
  const int64_t segment = subject.schema.segment_seconds;
  const int64_t length = (range.end - range.begin) * segment;
  // Times out of range are refused below, and must not overflow first.
  const auto moved = [&](int64_t time, int64_t by) {
    const int64_t edge = by > 0 ? floor_div(time, segment) : ceil_div(time, segment);
    return std::clamp(std::clamp(edge, -kLatestTime, kLatestTime) * segment + by, kEarliestTime,
                      kLatestTime + 1);
  };
  before.__isset.last_seconds = false;
  before.__set_to_time(baseline.__isset.to_time ? baseline.to_time : range.begin * segment);
  if (baseline.__isset.from_time && !baseline.__isset.to_time)
    before.to_time = moved(baseline.from_time, length);
  before.__set_from_time(baseline.__isset.from_time ? baseline.from_time
                                                    : moved(before.to_time, -length));
  if (before.from_time > before.to_time) throw UsageError("--vs-from is after --vs-to");
  validate(before, subject.schema);
  return {before, after};
}

/// The row of a group that has no records on one side, where `parent` is a row of that side.
idl::Row without_records(const idl::Row& parent, const idl::Row& other) {
  idl::Row row;
  row.group = other.group;
  row.from_time = parent.from_time;
  row.to_time = parent.to_time;
  row.__isset.from_time = row.__isset.to_time = parent.__isset.from_time;
  row.__isset.sum = other.__isset.sum;
  for (const auto& each : other.quantiles) row.quantiles.emplace_back().quantile = each.quantile;
  row.ranks.resize(other.ranks.size());
  for (const auto& each : other.items) row.items.emplace_back().item = each.item;
  return row;
}

}  // namespace

Sides::Sides(const Subject& subject, const idl::Query& query)
    : subject_(&subject), queries_(queries_of(subject, query)) {}

idl::Answer Sides::rows_of(idl::Query query, const idl::Question& question) {
  query.question = question;
  idl::Answer answer = subject_->rows(query);
  for (const idl::ViewUse& use : answer.plan) add_use(plan_, use, false);
  return answer;
}

Both<idl::Answer> Sides::ask(const idl::Question& question) {
  question_ = question;
  return {rows_of(queries_.before, question), rows_of(queries_.after, question)};
}

Contrast Sides::measure_excess(std::span<const idl::QuantileResult> thresholds) {
  idl::Question question;
  question.__set_quantiles({thresholds[0].quantile});
  question.__isset.ranks = true;
  for (const idl::QuantileResult& each : thresholds) question.ranks.push_back(each.estimate);
  const auto [before, after] = ask(question);
  return whole({before.rows.at(0), after.rows.at(0)});
}

Contrast Sides::measure_mean() {
  idl::Question question;
  question.__set_stats(true);
  question.__set_quantiles(spread_quantiles());
  const auto [before, after] = ask(question);
  return whole({before.rows.at(0), after.rows.at(0)});
}

Contrast Sides::measure_item(const std::string& item, Both<idl::Row> counted) {
  (question_ = {}).__set_counts({item});
  return whole(std::move(counted));
}

Contrast Sides::whole(Both<idl::Row> rows) {
  totals_ = {static_cast<double>(rows.before.total), static_cast<double>(rows.after.total)};
  return contrast_of(std::move(rows), nullptr);
}

Sample Sides::sample_of(const idl::Row& row, size_t position) const {
  if (question_.stats) return Sample::of_values(row);
  const auto total = static_cast<double>(row.total);
  return Sample::of_hits(total, question_.__isset.ranks
                                    ? exactly(total) - estimate_of(row.ranks.at(position))
                                    : estimate_of(row.items.at(0)));
}

Contrast Sides::contrast_of(Both<idl::Row> rows, const Contrast* parent) const {
  Contrast group;
  group.evidence.resize(std::max<size_t>(question_.ranks.size(), 1));
  for (size_t at = 0; at < group.evidence.size(); ++at) {
    group.evidence[at] = weigh({sample_of(rows.before, at), sample_of(rows.after, at)},
                               parent == nullptr ? Sample() : parent->evidence[at].samples.before);
  }
  if (totals_.before > 0 && totals_.after > 0) group.row.__set_change(group.evidence[0].change);
  const auto& [before, after] = group.samples();
  if (before.count > 0 && after.count > 0 &&
      (!question_.__isset.ranks || !rows.after.quantiles.empty())) {
    group.row.__set_difference(question_.__isset.ranks
                                   ? estimate_of(rows.after.quantiles.at(0)) -
                                         estimate_of(rows.before.quantiles.at(0))
                                   : after.sum / after.count - before.sum / before.count);
  }
  // What was asked only to weigh the change is no part of the answer.
  for (idl::Row* const row : {&rows.before, &rows.after}) {
    row->ranks.clear();
    if (question_.stats) row->quantiles.clear();
  }
  group.row.before = std::move(rows.before);
  group.row.after = std::move(rows.after);
  if (question_.__isset.counts) group.row.__set_item(question_.counts[0]);
  return group;
}

// A group that is new is held against the `usual` records: those that its parent had before.
Indication Sides::weigh(const Both<Sample>& samples, const Sample& usual) const {
  if (totals_.before == 0 || totals_.after == 0) return {samples, {}};
  const auto& [before, after] = samples;
  const Sample& earlier = before.count > 0 ? before : usual;
  const double own = surprise(earlier, after);
  if (question_.stats)
    return {samples, exactly(after.count * (after.mean() - earlier.mean()) + 0.0), own, own};
  return {samples,
          question_.__isset.ranks ? after.sum - before.sum / (totals_.before / totals_.after)
                                  : after.sum / totals_.after - before.sum / totals_.before,
          surprise(Sample::of_hits(totals_.before, before.sum),
                   Sample::of_hits(totals_.after, after.sum)),
          own};
}

std::vector<Contrast> Sides::split(const Contrast& parent,
                                   const std::vector<std::string>& dimensions, bool is_search) {
  const Group& values = parent.row.after.group;
  idl::Question question = question_;
  // A search drops nearly all groups, so it leaves their quantiles to add_quantiles().
  if (is_search && question.__isset.ranks && !dimensions.empty())
    (question = {}).__set_ranks(question_.ranks);
  std::map<Group, Both<idl::Row>> found;
  for (const bool is_after : {false, true}) {
    idl::Query query = is_after ? queries_.after : queries_.before;
    for (size_t at = 0; at < values.size(); ++at)
      restrict_to(query, parent.row.dimensions[at], {values[at]});
    query.group_by = dimensions;
    if (is_search) query.__set_affordable_entries(kSearchEntries);
    for (idl::Row& row : rows_of(std::move(query), question).rows) {
      row.group.insert(row.group.begin(), values.begin(), values.end());
      Both<idl::Row>& rows = found[row.group];
      (is_after ? rows.after : rows.before) = std::move(row);
    }
  }
  std::vector<Contrast> groups;
  groups.reserve(found.size());
  for (auto& [group, rows] : found) {
    if (rows.before.total == 0) rows.before = without_records(parent.row.before, rows.after);
    if (rows.after.total == 0) rows.after = without_records(parent.row.after, rows.before);
    std::vector<std::string>& names =
        groups.emplace_back(contrast_of(std::move(rows), &parent)).row.dimensions;
    names = parent.row.dimensions;
    names.insert(names.end(), dimensions.begin(), dimensions.end());
  }
  return groups;
}

void Sides::add_quantiles(Contrast& group) {
  if (!question_.__isset.ranks) return;
  idl::Change row = std::move(split(group, {}, true).at(0).row);
  row.change = group.row.change;
  row.is_significant = group.row.is_significant;
  group.row = std::move(row);
}

Indication Sides::rest(std::span<const Contrast> groups, size_t position) const {
  Both<Sample> others;
  for (const Contrast& group : groups.subspan(1)) {
    others.before += group.evidence[position].samples.before;
    others.after += group.evidence[position].samples.after;
  }
  return weigh(others, others.after);
}

}  // namespace storyboard
