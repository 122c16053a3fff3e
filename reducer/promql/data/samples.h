#pragma once

#include <cstdint>

#include "reducer/promql/data/fetch.h"
#include "reducer/promql/data/sources.h"
#include "reducer/promql/series.h"

namespace storyboard::promql {

/// What the expression around a Fetch needs of it.
struct Demand {
  /// What is made of a native histogram: an error, its count, or all of it. It is counted where
  /// only the presence of samples matters, so their values may be anything.
  enum class Natives : uint8_t { kRefused, kCounted, kWhole };

  Natives natives = Natives::kRefused;
  /// Under `topk`, its groups and its largest k. Only the leading items are then needed.
  const LabelChoice* top_groups = nullptr;
  int32_t top = 0;
  /// Whether a sum adds the samples to those of other metrics.
  bool is_mixed = false;
};

/// The metrics that a query's selector means. Throws a UsageError if two have one name.
std::vector<const Metric*> queried_metrics(MetricSource& source, const Selector& selector);

/// Adds the samples of one metric to the result. Throws a UsageError for what cannot be known.
void fetch_samples(MetricSource& source, const Fetch& fetch, const Metric& metric,
                   const Demand& demand, SeriesBuilder& result);

/// Of a result that has bounds, the value that is asked for.
template <typename Result>
double bound_of(const Result& result, BoundChoice bound) {
  if (bound == BoundChoice::kEstimate) return static_cast<double>(result.estimate);
  return static_cast<double>(bound == BoundChoice::kLower ? result.lower : result.upper);
}

}  // namespace storyboard::promql
