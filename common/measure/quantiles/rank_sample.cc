#include "common/measure/quantiles/rank_sample.h"

#include "common/summary/pair_aggregation.h"
#include "common/summary/records/sort.h"

namespace storyboard {

Summary sample_ranks(const Records& records, size_t size, uint64_t seed) {
  if (ItemTable none; records.distinct() <= size) return exact_summary(records, none);
  const Weight full = threshold_of(records, size).ceiling();
  Summary summary;
  summary.form = Summary::Form::kSampled;
  summary.total = records.total();
  summary.spread = full;
  summary.local = {1 - full, full - 1};

  Random random(seed ^ content_hash(records));
  PairAggregator<Key> pairs(full, random);
  records.for_each([&](BatchView batch) {
    for (const Entry& entry : batch.entries) {
      if (entry.weight >= full) {
        summary.entries.push_back(entry);
      } else {
        pairs.offer([&] { return entry.key; }, entry.weight,
                    [&](Key key) { summary.entries.emplace_back(key, full); });
      }
    }
  });
  if (pairs.open_weight() > 0) summary.entries.emplace_back(pairs.open(), pairs.open_weight());
  sort_entries(summary.entries);
  summary.moments = moments_of(records);
  return summary;
}

}  // namespace storyboard
