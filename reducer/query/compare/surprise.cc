#include "reducer/query/compare/surprise.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/base/integers.h"
#include "reducer/query/questions/estimate.h"

namespace storyboard {

Sample Sample::of_hits(double count, const idl::Estimate& hits) {
  return {count, hits, count == 0 ? 0 : hits.estimate * (1 - hits.estimate / count), 0, 1};
}

Sample Sample::of_values(const idl::Row& row) {
  Sample sample{static_cast<double>(row.total), exactly(row.sum), 0, row.min, row.max};
  double quantile = 0;
  double value = row.min;
  const auto reach = [&](double next_quantile, double next_value) {
    const double ends = squared(value - row.mean) + squared(next_value - row.mean);
    sample.spread += sample.count * (next_quantile - quantile) * ends / 2;
    quantile = next_quantile;
    value = next_value;
  };
  for (const idl::QuantileResult& result : row.quantiles) reach(result.quantile, result.estimate);
  reach(1, row.max);
  return sample;
}

Sample& Sample::operator+=(const Sample& more) {
  if (count == 0) return *this = more;
  if (more.count == 0) return *this;
  spread += more.spread + squared(mean() - more.mean()) * count * more.count / (count + more.count);
  count += more.count;
  sum = sum - (exactly(0) - more.sum);
  least = std::min(least, more.least);
  most = std::max(most, more.most);
  return *this;
}

double surprise(const Sample& before, const Sample& after) {
  if (before.count == 0 || after.count == 0) return 0;
  const double difference = after.mean() - before.mean();
  Sample both = before;
  both += after;
  const double share_before = before.count / both.count;
  const double moved = std::abs(difference) * after.count * share_before;
  const double variance = both.spread * share_before * (1 - share_before);
  // The most that one record adds to `moved`, by falling on the side where it helps.
  const double high_side = difference > 0 ? share_before : 1 - share_before;
  const double step =
      std::max((both.most - both.mean()) * high_side, (both.mean() - both.least) * (1 - high_side));
  const double deviations = moved / std::sqrt(variance + step * moved / 3);
  return std::isfinite(deviations) ? std::copysign(deviations, difference) : 0;
}

bool is_beyond_chance(double deviations, double tries) {
  return tries * std::erfc(std::abs(deviations) / std::numbers::sqrt2) < 0.01;
}

}  // namespace storyboard
