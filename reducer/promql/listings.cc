#include "reducer/promql/listings.h"

#include <absl/functional/function_ref.h>

#include "reducer/promql/data/samples.h"
#include "reducer/promql/data/step_windows.h"

namespace storyboard::promql {
namespace {

/// Shows `visit` each metric that a selector could mean, and the Fetch of its series.
void for_each_metric(const SeriesSearch& search, MetricSource& source,
                     absl::FunctionRef<void(const Metric&, Fetch)> visit) {
  for (Selector selector : search.selectors) {
    selector.range_ms = search.end_ms - search.start_ms;
    for (const Metric* metric : source.metrics(selector))
      visit(*metric, {&selector, Fetch::Counting::kListing});
  }
}

SeriesList series_of(const SeriesSearch& search, MetricSource& source, const Metric& metric,
                     const Fetch& fetch) {
  SeriesBuilder result({search.end_ms}, source.memory());
  fetch_samples(source, fetch, metric, {Demand::Natives::kCounted}, result);
  return std::move(result).finish();
}

/// Without a matcher on its labels, a metric's range of time has to do, which takes no query.
bool has_series(const SeriesSearch& search, MetricSource& source, const Metric& metric,
                Fetch fetch) {
  const auto is_on_label = [&](const Matcher& each) { return metric.has_label(each.label); };
  if (std::ranges::none_of(fetch.selector->matchers, is_on_label))
    return StepWindows(fetch, *metric.measure, {search.end_ms}).of_step[0].has_value();
  fetch.sums.emplace_back();
  return !series_of(search, source, metric, fetch).empty();
}

}  // namespace

std::set<Labels> SeriesSearch::series(MetricSource& source) const {
  std::set<Labels> found;
  for_each_metric(*this, source, [&](const Metric& metric, const Fetch& fetch) {
    for (TimeSeries& each : series_of(*this, source, metric, fetch)) {
      source.memory().charge(bytes_of(each));
      found.insert(std::move(each.labels));
    }
    Timeline().check_size(std::ssize(found));
  });
  return found;
}

std::set<std::string> SeriesSearch::label_names(MetricSource& source) const {
  std::set<std::string> names;
  for_each_metric(*this, source, [&](const Metric& metric, const Fetch& fetch) {
    if (!has_series(*this, source, metric, fetch)) return;
    names.insert(kNameLabel);
    std::ranges::copy(metric.all_labels(), std::inserter(names, names.end()));
  });
  return names;
}

std::set<std::string> SeriesSearch::label_values(MetricSource& source,
                                                 const std::string& label) const {
  std::set<std::string> values;
  for_each_metric(*this, source, [&](const Metric& metric, Fetch fetch) {
    if (label == kNameLabel && has_series(*this, source, metric, fetch)) values.insert(metric.name);
    if (!metric.has_label(label)) return;
    fetch.sums.push_back({false, {label}});
    for (const TimeSeries& each : series_of(*this, source, metric, fetch))
      values.insert(value_of(each.labels, label));
  });
  values.erase("");
  return values;
}

}  // namespace storyboard::promql
