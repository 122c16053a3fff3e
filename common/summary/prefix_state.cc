#include "common/summary/prefix_state.h"

namespace storyboard {

Summary exact_summary(const Records& records, ErrorRange prefix, ItemTable& items) {
  Summary summary;
  summary.total = records.total();
  summary.before = summary.after = prefix;
  summary.entries.reserve(records.distinct());
  records.for_each([&](const Batch& batch) {
    summary.entries.insert(summary.entries.end(), batch.entries.begin(), batch.entries.end());
    for (const LongEntry& entry : batch.long_entries) {
      summary.entries.emplace_back(items.key(entry.key), entry.weight);
    }
  });
  return summary;
}

Summary exact_numbers(const Records& records, ErrorRange prefix) {
  Summary summary;
  summary.total = records.total();
  summary.before = summary.after = prefix;
  records.for_each([&](const Batch& batch) {
    summary.entries.insert(summary.entries.end(), batch.entries.begin(), batch.entries.end());
  });
  MomentsBuilder moments;
  moments.add(summary.entries);
  summary.moments = moments.moments();
  return summary;
}

}  // namespace storyboard
