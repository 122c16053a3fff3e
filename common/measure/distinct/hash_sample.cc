#include "common/measure/distinct/hash_sample.h"

#include <algorithm>

namespace storyboard {

Summary sample_hashes(const Records& records, size_t size) {
  if (records.distinct() <= size) {
    ItemTable none;
    return exact_summary(records, none);
  }
  Summary sample;
  sample.form = Summary::Form::kWeighted;
  sample.total = records.total();
  std::vector<Entry>& entries = sample.entries;
  entries.reserve(size + 1);
  records.for_each([&](BatchView batch) {
    const size_t wanted = std::min(size + 1 - entries.size(), batch.entries.size());
    for (const Entry& entry : batch.entries.first(wanted)) entries.emplace_back(entry.key, 1);
  });
  Sampling sampling;
  sampling.level = level_at(entries.back().key);
  sampling.least = static_cast<Weight>(records.distinct());
  entries.erase(std::ranges::lower_bound(entries, limit_of(sampling.level), {}, &Entry::key),
                entries.end());
  sample.local = {0, sampling.least - std::ssize(entries)};
  sample.annex = std::make_shared<Sampling>(sampling);
  return sample;
}

}  // namespace storyboard
