#include "common/measure/quantiles/buckets/ranks.h"
#include "common/measure/quantiles/number_sum.h"
#include "common/measure/quantiles/target_rank.h"

namespace storyboard {
namespace {

/// What a row's entries alone say, given their error and the exact min and max.
struct EntryRanks {
  Bounded<double> quantile(Weight target) const {
    // Where the estimated rank plus `shift` first reaches the target.
    const auto reach = [&](Weight shift) {
      if (target <= 1) return min;
      if (target == total) return max;
      if (target <= shift) return min;
      const auto key = entries.select(target - shift);
      return key ? std::clamp(value_of(*key), min, max) : max;
    };
    return {reach(0), reach(error.high), reach(error.low)};
  }

  Bounded<Weight> rank(double value) const {
    // The min and the max are records, so they settle the rank outside them and narrow it between.
    const Weight least = value >= max ? total : static_cast<Weight>(value >= min);
    const Weight most = value < min ? 0 : std::max(least, total - 1);
    const Weight estimate = entries.rank(key_of(value));
    return {std::clamp(estimate, least, most), std::clamp(estimate + error.low, least, most),
            std::clamp(estimate + error.high, least, most)};
  }

  const RankAccumulator& entries;
  Weight total;
  ErrorRange error;
  double min;
  double max;
};

}  // namespace

void NumberSum::answer(ErrorRange error, idl::Row& row) const {
  const auto& [min, max, sum] = moments_;
  if (row.total > 0) {
    row.__set_min(min);
    row.__set_max(max);
    row.__set_mean(std::clamp(sum.rounded() / static_cast<double>(row.total), min, max));
  }
  const EntryRanks entries{ranks_, row.total, error, min, max};
  std::optional<BucketRanks> buckets;
  if (histogram_ != nullptr && error != ErrorRange())
    buckets.emplace(*histogram_, buckets_.error(), ranks_, min, max);

  const idl::Question& question = *purpose_->question;
  row.quantiles.reserve(question.quantiles.size());
  for (const double fraction : question.quantiles) {
    idl::QuantileResult& result = row.quantiles.emplace_back();
    result.quantile = fraction;
    if (row.total == 0) continue;
    const Weight target = target_rank(fraction, row.total);
    Bounded<double> found = entries.quantile(target);
    if (buckets) found = buckets->quantile(target, found);
    result.__set_estimate(found.estimate);
    result.__set_lower(found.lower);
    result.__set_upper(found.upper);
  }
  row.ranks.reserve(question.ranks.size());
  for (const double value : question.ranks) {
    Bounded<Weight> found = entries.rank(value);
    if (buckets) found = buckets->rank(value, found);
    idl::RankResult& result = row.ranks.emplace_back();
    result.value = value;
    result.estimate = found.estimate;
    result.lower = found.lower;
    result.upper = found.upper;
  }
}

}  // namespace storyboard
