#include "common/measure/quantiles/number_answers.h"

#include "common/measure/quantiles/buckets/ranks.h"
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

  const RankedEntries& entries;
  Weight total;
  ErrorRange error;
  double min;
  double max;
};

void add_count(std::vector<idl::RankResult>& results, double value, Bounded<Weight> count) {
  idl::RankResult& result = results.emplace_back();
  result.value = value;
  result.estimate = count.estimate;
  result.lower = count.lower;
  result.upper = count.upper;
}

}  // namespace

void answer_numbers(const idl::Question& question, const KnownNumbers& known, idl::Row& row) {
  const auto& [min, max, sum] = known.moments;
  const auto total = static_cast<double>(row.total);
  row.__set_sum(sum);
  if (row.total > 0) {
    row.__set_min(min);
    row.__set_max(max);
    row.__set_mean(std::clamp(sum / total, min, max));
  }
  const EntryRanks entries{known.entries, row.total, known.error, min, max};
  std::optional<BucketRanks> buckets;
  if (known.histogram != nullptr && known.error != ErrorRange())
    buckets.emplace(*known.histogram, known.histogram_error, known.entries, min, max);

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

  const auto rank = [&](double value) {
    const Bounded<Weight> found = entries.rank(value);
    return buckets ? buckets->rank(value, found) : found;
  };
  row.ranks.reserve(question.ranks.size());
  for (const double value : question.ranks) add_count(row.ranks, value, rank(value));

  row.__isset.shares = question.__isset.shares;
  row.shares.reserve(question.shares.size());
  for (const double value : question.shares) {
    idl::ShareResult& result = row.shares.emplace_back();
    result.value = value;
    if (row.total == 0) continue;
    const Bounded<Weight> found = rank(value);
    result.__set_estimate(static_cast<double>(found.estimate) / total);
    result.__set_lower(static_cast<double>(found.lower) / total);
    result.__set_upper(static_cast<double>(found.upper) / total);
  }

  row.__isset.bins = question.__isset.histogram;
  row.bins.reserve(question.histogram.size());
  Bounded<Weight> below{0, 0, 0};
  for (const double edge : question.histogram) {
    const Bounded<Weight> found = rank(edge);
    const Weight least = std::max<Weight>(found.lower - below.upper, 0);
    add_count(row.bins, edge, {found.estimate - below.estimate, least, found.upper - below.lower});
    below = found;
  }
}

}  // namespace storyboard
