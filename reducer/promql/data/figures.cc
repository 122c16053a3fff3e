#include "reducer/promql/data/figures.h"

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "reducer/promql/data/metric_query.h"
#include "reducer/promql/data/samples.h"

namespace storyboard::promql {
namespace {

/// What to ask, and how a row of the answer gives a sample.
struct Recipe {
  idl::Question question;
  std::function<double(const MetricQuery::Place&)> figure;
};

Recipe constant_recipe(double value) {
  Recipe recipe{{}, [=](const auto&) { return value; }};
  recipe.question.__set_totals(true);
  return recipe;
}

Recipe quantile_recipe(double fraction, BoundChoice bound, MetricSource& source) {
  if (!(fraction >= 0 && fraction <= 1)) {
    source.warnings.insert(
        fmt::format("a quantile is from 0 to 1, as 0.99 for p99, and {} is not", fraction));
    return constant_recipe(fraction * INFINITY);
  }
  Recipe recipe{{}, [=](const auto& place) { return bound_of(place.row.quantiles[0], bound); }};
  recipe.question.__set_quantiles({fraction});
  return recipe;
}

Recipe fraction_recipe(double lower, double upper, BoundChoice bound) {
  if (std::isnan(lower) || std::isnan(upper)) return constant_recipe(NAN);
  if (lower >= upper) return constant_recipe(0);
  // As in Prometheus, a range from 0 takes in the records that are 0.
  if (lower == 0) lower = -std::numeric_limits<double>::min();
  const bool has_lower = std::isfinite(lower);
  const bool has_upper = std::isfinite(upper);
  if (!has_lower && !has_upper) return constant_recipe(1);
  using enum BoundChoice;
  const BoundChoice opposite = bound == kEstimate ? bound : bound == kLower ? kUpper : kLower;
  Recipe recipe{{}, [=](const MetricQuery::Place& place) {
                  const std::vector<idl::ShareResult>& shares = place.row.shares;
                  return std::max(0.0, (has_upper ? bound_of(shares.back(), bound) : 1) -
                                           (has_lower ? bound_of(shares.front(), opposite) : 0));
                }};
  recipe.question.__set_shares({has_lower ? lower : upper});
  if (has_lower && has_upper) recipe.question.shares.push_back(upper);
  return recipe;
}

Recipe moment_recipe(const std::string& function) {
  Recipe recipe;
  if (function == "histogram_count") {
    recipe.question.__set_totals(true);
    recipe.figure = [](const auto& place) {
      return static_cast<double>(place.row.total) / place.divisor;
    };
    return recipe;
  }
  recipe.question.__set_stats(true);
  recipe.figure = [is_sum = function == "histogram_sum"](const auto& place) {
    return is_sum ? place.row.sum / place.divisor : place.row.mean;
  };
  return recipe;
}

}  // namespace

void fetch_figure(MetricSource& source, Fetch fetch, const Metric& metric,
                  const std::string& function, std::span<const double> numbers,
                  SeriesBuilder& result) {
  const bool is_classic = metric.aspect == Metric::Aspect::kBucket && !numbers.empty();
  if (metric.aspect != Metric::Aspect::kNative && !(is_classic && fetch.keeps("le"))) {
    source.warnings.insert(
        is_classic ? fmt::format("{} needs the label le of {}; sum by (le)", function, metric.name)
                   : fmt::format("{} ignores {}, which is no {}histogram", function, metric.name,
                                 numbers.empty() ? "native " : ""));
    return;
  }
  fetch.sums.push_back({true, {"le"}});
  const MetricQuery query(source, fetch, metric, result);
  if (is_classic && !query.matchers_on("le").empty()) {
    throw UsageError(
        fmt::format("{} works on the records and not on buckets, so Storyboard does not support a "
                    "matcher on le there",
                    function));
  }
  const BoundChoice bound = fetch.selector->bound;
  const Recipe recipe = numbers.empty()       ? moment_recipe(function)
                        : numbers.size() == 1 ? quantile_recipe(numbers[0], bound, source)
                                              : fraction_recipe(numbers[0], numbers[1], bound);
  query.for_each(query.rows(recipe.question), [&](const MetricQuery::Place& place) {
    std::optional<double>& point = place.series("").points[place.step];
    if (point) {
      throw UsageError(fmt::format(
          "Storyboard does not support {} over several measures at once; select only {}", function,
          metric.name));
    }
    point = recipe.figure(place);
  });
}

}  // namespace storyboard::promql
