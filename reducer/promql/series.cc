#include "reducer/promql/series.h"

#include <fmt/format.h>

#include "common/base/heap.h"
#include "common/base/text.h"

namespace storyboard::promql {

void Timeline::check_size(int64_t series) const {
  if (series > kMostSeries) {
    throw UsageError(fmt::format(
        "there would be more than the limit of {} series; select fewer, or sum by fewer labels",
        format_count(kMostSeries)));
  }
  if (series * static_cast<int64_t>(steps) <= kMostPoints) return;
  throw UsageError(
      fmt::format("{} series at {} are more than the limit of {} points; take a longer step, or "
                  "sum by fewer labels",
                  format_count(series), format_count(static_cast<int64_t>(steps), "step"),
                  format_count(kMostPoints)));
}

Labels chosen(Labels labels, const LabelChoice& choice) {
  std::erase_if(labels, [&](const auto& label) { return !choice.keeps(label.first); });
  return labels;
}

void set_label(Labels& labels, const std::string& name, std::string_view value) {
  if (value.empty()) {
    labels.erase(name);
  } else {
    labels[name] = value;
  }
}

std::string value_of(const Labels& labels, const std::string& name) {
  const auto found = labels.find(name);
  return found == labels.end() ? "" : found->second;
}

std::string text_of(const Labels& labels) {
  std::vector<std::string> pairs;
  pairs.reserve(labels.size());
  for (const auto& [name, value] : labels)
    pairs.push_back(printable(name) + "=" + in_quotes(value));
  return fmt::format("{{{}}}", fmt::join(pairs, ", "));
}

void TimeSeries::put(size_t step, double value) {
  if (points[step]) {
    throw UsageError(
        fmt::format("a vector cannot have two series with the same labels, {}", text_of(labels)));
  }
  points[step] = value;
}

int64_t bytes_of(const TimeSeries& series) {
  int64_t bytes = int64_t{sizeof series} + heap_bytes(series.points);
  for (const auto& label : series.labels)
    bytes +=
        kNodeOverhead + int64_t{sizeof label} + heap_bytes(label.first) + heap_bytes(label.second);
  return bytes;
}

TimeSeries& SeriesBuilder::at(Labels labels) {
  TimeSeries*& found = by_labels_[labels];
  if (found != nullptr) return *found;
  timeline_.check_size(std::ssize(by_labels_));
  found = &series_.emplace_back(TimeSeries{std::move(labels), {}});
  charge_.add(bytes_of(*found));  // for the copy of its labels in by_labels_
  found->points.resize(timeline_.steps);
  charge_.add(bytes_of(*found));
  return *found;
}

void SeriesBuilder::add(Labels labels, const TimeSeries& series) {
  TimeSeries& target = at(std::move(labels));
  for (size_t step = 0; step < timeline_.steps; ++step) {
    if (series.points[step]) target.put(step, *series.points[step]);
  }
}

SeriesList SeriesBuilder::finish() && {
  SeriesList list;
  for (TimeSeries& each : series_) {
    if (std::ranges::any_of(each.points, [](auto& point) { return point.has_value(); }))
      list.push_back(std::move(each));
  }
  return list;
}

}  // namespace storyboard::promql
