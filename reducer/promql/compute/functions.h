#pragma once

#include <span>

#include "reducer/promql/series.h"

namespace storyboard::promql {

/// Adds the value of a function that needs only samples to the result. `values` are those of its
/// arguments, and are empty for strings.
void apply_function(const Expression& node, std::span<const SeriesList> values,
                    SeriesBuilder& result);

}  // namespace storyboard::promql
