#pragma once

#include "reducer/promql/data/sources.h"
#include "reducer/promql/series.h"

namespace storyboard::promql {

/// The value of a scalar or an instant vector at all steps. It stays charged to the query's memory.
/// Throws a UsageError for what cannot be answered truly, and otherwise as a query does.
SeriesList evaluate(const Expression& expression, const Timeline& timeline, MetricSource& source);

}  // namespace storyboard::promql
