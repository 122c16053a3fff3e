#pragma once

#include "reducer/promql/series.h"

namespace storyboard::promql {

/// Adds the value of sum, avg, min, max or count to the result.
void aggregate(const Expression& node, const SeriesList& input, SeriesBuilder& result);

/// The same for topk or bottomk, whose k is the scalar `count`.
void take_leaders(const Expression& node, const TimeSeries& count, const SeriesList& input,
                  SeriesBuilder& result);

/// The order of sort, topk and their opposites, in which NaN comes last.
bool comes_before(double left, double right, bool is_falling);

}  // namespace storyboard::promql
