#include "reducer/promql/data/metric_query.h"

#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>

#include "reducer/query/query.h"

namespace storyboard::promql {

MetricQuery::MetricQuery(MetricSource& source, const Fetch& fetch, const Metric& metric,
                         SeriesBuilder& result)
    : source_(&source),
      fetch_(&fetch),
      metric_(&metric),
      result_(&result),
      windows_(fetch, *metric.measure, result.timeline()),
      is_empty_(windows_.ranges.empty() && !is_cube(metric.measure->schema)) {
  const Schema& schema = metric.measure->schema;
  if (!windows_.ranges.empty()) query_.__set_ranges(windows_.ranges);
  for (size_t at = 0; at < metric.labels.size() && !is_empty_; ++at) {
    if (fetch.keeps(metric.labels[at])) {
      query_.group_by.push_back(schema.dimensions[at]);
      group_labels_.push_back(metric.labels[at]);
    }
    const std::vector<const Matcher*> matchers = matchers_on(metric.labels[at]);
    if (matchers.empty()) continue;
    idl::Filter& filter = query_.filters.emplace_back();
    filter.dimension = schema.dimensions[at];
    filter.values = passing_values(at, matchers);
    is_empty_ = filter.values.empty();
  }
  if (fetch.counting != Fetch::Counting::kListing) warn_of_surprises();
}

void MetricQuery::warn_of_surprises() const {
  for (const LabelChoice& sum : fetch_->sums) {
    for (const std::string& label : sum.labels) {
      if (!sum.is_inverse && label != "le" && label != kNameLabel)
        source_->expect_label(*metric_, label);
    }
  }
  if (fetch_->counting == Fetch::Counting::kSinceStart) return;
  const int64_t range_ms = fetch_->selector->range_ms;
  const int64_t segment = metric_->measure->schema.segment_seconds;
  for (const idl::TimeRange& window : windows_.ranges) {
    const int64_t seconds = window.to_time - window.from_time;
    const bool is_downsampled = std::abs(1000 * seconds - range_ms) >= 1000 * segment;
    if (!is_downsampled &&
        (fetch_->counting == Fetch::Counting::kRate || 1000 * seconds == range_ms))
      continue;
    source_->warnings.insert(fmt::format(
        "a window is made of whole segments, {} for {}, so the range covers {} at times",
        is_downsampled ? "which are downsampled" : "of " + format_duration(segment), metric_->name,
        format_duration(seconds)));
    return;
  }
}

std::vector<const Matcher*> MetricQuery::matchers_on(const std::string& label) const {
  std::vector<const Matcher*> found;
  for (const Matcher& matcher : fetch_->selector->matchers) {
    if (matcher.label == label && !matcher.passes_all()) found.push_back(&matcher);
  }
  return found;
}

// A list of values, and no condition: it fits a dimension of any name, and a peer of any release.
std::vector<std::string> MetricQuery::passing_values(
    size_t dimension, const std::vector<const Matcher*>& matchers) const {
  if (auto named = named_values(matchers)) return std::move(*named);
  idl::Query listing;
  listing.question.__set_totals(true);
  listing.group_by = {metric_->measure->schema.dimensions[dimension]};
  if (!windows_.ranges.empty()) {
    listing.__set_ranges({windows_.ranges.front()});
    listing.ranges[0].to_time = windows_.ranges.back().to_time;
  }
  std::vector<std::string> values;
  for (const idl::Row& row : source_->ask(*metric_, std::move(listing)).rows) {
    source_->check_deadline();
    if (passes(matchers, row.group[0])) values.push_back(row.group[0]);
  }
  return values;
}

const std::vector<idl::Row>& MetricQuery::rows(const idl::Question& question) const {
  static const std::vector<idl::Row> kNone;
  if (is_empty_) return kNone;
  idl::Query query = query_;
  query.question = question;
  const auto check_groups = [timeline = result_->timeline(),
                             windows = std::ssize(windows_.ranges)](int64_t groups) {
    timeline.check_size(groups);
    if (groups * windows <= kMaxRows) return;
    throw UsageError(
        fmt::format("{} series in {} are more than the limit of {} rows; take a longer step, or "
                    "sum by fewer labels",
                    format_count(groups), format_count(windows, "window"), format_count(kMaxRows)));
  };
  return source_->ask(*metric_, std::move(query), check_groups).rows;
}

void MetricQuery::for_each(const std::vector<idl::Row>& rows,
                           absl::FunctionRef<void(const Place&)> visit) const {
  const size_t groups = rows.size() / std::max<size_t>(1, windows_.ranges.size());
  for (size_t group = 0; group < groups; ++group) {
    source_->check_deadline();
    Labels labels;
    if (fetch_->keeps(kNameLabel)) labels[kNameLabel] = metric_->name;
    for (size_t at = 0; at < group_labels_.size(); ++at)
      set_label(labels, group_labels_[at], rows[group].group[at]);
    absl::flat_hash_map<std::string, TimeSeries*> known;
    const auto series = [&](const std::string& own_value) -> TimeSeries& {
      TimeSeries*& found = known[own_value];
      if (found != nullptr) return *found;
      if (fetch_->keeps(metric_->own_label)) set_label(labels, metric_->own_label, own_value);
      return *(found = &result_->at(labels));
    };
    for (size_t step = 0; step < windows_.of_step.size(); ++step) {
      if (!windows_.of_step[step]) continue;
      const idl::Row& row = rows[*windows_.of_step[step] * groups + group];
      const int64_t divisor =
          fetch_->counting == Fetch::Counting::kRate ? row.to_time - row.from_time : 1;
      if (row.total > 0) visit({row, step, static_cast<double>(divisor), series});
    }
  }
}

bool passes(const std::vector<const Matcher*>& matchers, std::string_view value) {
  return std::ranges::all_of(matchers, [&](const Matcher* matcher) { return (*matcher)(value); });
}

std::optional<std::vector<std::string>> named_values(const std::vector<const Matcher*>& matchers) {
  const auto naming = std::ranges::find_if(matchers, &Matcher::names_values);
  if (naming == matchers.end()) return std::nullopt;
  std::vector<std::string> values;
  std::ranges::copy_if(*(*naming)->listed, std::back_inserter(values),
                       [&](const std::string& value) { return passes(matchers, value); });
  return values;
}

}  // namespace storyboard::promql
