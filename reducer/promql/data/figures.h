#pragma once

#include <span>
#include <string>

#include "reducer/promql/data/fetch.h"
#include "reducer/promql/data/sources.h"
#include "reducer/promql/series.h"

namespace storyboard::promql {

/// Adds what one of the histogram_ functions gives for a metric to the result. `numbers` are the
/// function's scalar arguments. The classic and the native spelling ask the same query.
void fetch_figure(MetricSource& source, Fetch fetch, const Metric& metric,
                  const std::string& function, std::span<const double> numbers,
                  SeriesBuilder& result);

}  // namespace storyboard::promql
