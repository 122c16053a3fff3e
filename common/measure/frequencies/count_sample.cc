#include "common/measure/frequencies/count_sample.h"

#include "common/summary/pair_aggregation.h"

namespace storyboard {
namespace {

/// The threshold, in whole records, for what is left of the counts after the bias.
Weight biased_threshold(const Records& records, size_t size, Weight bias) {
  ThresholdFinder finder(size);
  for_each_entry(records, [&](const auto& entry) {
    if (entry.weight * kBiasUnit > bias) finder.add(entry.weight * kBiasUnit - bias);
  });
  return ceil_div(std::move(finder).threshold().ceiling(), kBiasUnit);
}

/// Keeps the `size` largest counts as they are. It is for a cell whose items that survive the bias
/// all fit.
void keep_largest(const Records& records, size_t size, Summary& summary, ItemTable& items) {
  Threshold largest = threshold_of(records, size);
  for_each_entry(records, [&](const auto& entry) {
    if (largest.admits(entry.weight)) {
      summary.entries.emplace_back(items.key(entry.key), entry.weight);
    } else {
      summary.local.high = std::max(summary.local.high, entry.weight);
    }
  });
}

}  // namespace

Weight count_limit(const Records& records, size_t size, Weight bias) {
  const Weight full = biased_threshold(records, size, bias);
  return full == 0 ? bias / kBiasUnit + 1 : full + ceil_div(bias, kBiasUnit);
}

Summary sample_counts(const Records& records, size_t size, Weight bias, uint64_t seed,
                      ItemTable& items) {
  if (records.distinct() <= size) return exact_summary(records, items);
  Summary summary;
  summary.form = Summary::Form::kWeighted;
  summary.total = records.total();
  const Weight threshold = biased_threshold(records, size, bias);
  if (threshold == 0) {
    keep_largest(records, size, summary, items);
    return summary;
  }

  summary.form = Summary::Form::kSampled;
  summary.spread = threshold + bias / kBiasUnit;
  summary.bias = ceil_div(bias, kBiasUnit);
  summary.local.low = 1 - summary.spread;
  const Weight full = threshold * kBiasUnit;
  Random random(seed ^ content_hash(records));
  PairAggregator<std::string> pairs(full, random);
  const auto pick = [&](const std::string& item) {
    summary.entries.emplace_back(items.key(item), summary.spread);
  };
  for_each_entry(records, [&](const auto& entry) {
    const Weight left = entry.weight * kBiasUnit - bias;
    if (left >= full) {
      summary.entries.emplace_back(items.key(entry.key), entry.weight);
      return;
    }
    summary.local.high = std::max(summary.local.high, entry.weight);
    if (left > 0) pairs.offer([&] { return item_text(entry.key); }, left, pick);
  });
  if (random.below(full) < pairs.open_weight()) pick(pairs.open());
  return summary;
}

}  // namespace storyboard
