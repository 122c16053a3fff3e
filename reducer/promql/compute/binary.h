#pragma once

#include "reducer/promql/series.h"

namespace storyboard::promql {

/// Adds the value of a binary operator to the result. Throws a UsageError where series do not match
/// in the way that the operator says.
void apply_binary(const Expression& node, const SeriesList& left, const SeriesList& right,
                  SeriesBuilder& result);

}  // namespace storyboard::promql
