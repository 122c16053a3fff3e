#include "common/summary/summary.h"

#include <algorithm>
#include <cmath>

#include "common/summary/exact_sum.h"

namespace storyboard {

Moments moments_of(const Records& records) {
  Moments moments{HUGE_VAL, -HUGE_VAL, 0};
  double lost = 0;  // to rounding
  records.for_each([&](BatchView batch) {
    if (batch.entries.empty()) return;
    moments.min = std::min(moments.min, value_of(batch.entries.front().key));
    moments.max = value_of(batch.entries.back().key);
    std::pair sums(moments.sum, lost);  // a copy can stay in registers
    for (const Entry& entry : batch.entries) {
      const auto [next, rounding] =
          two_sum(sums.first, value_of(entry.key) * static_cast<double>(entry.weight));
      sums = {next, sums.second + rounding};
    }
    std::tie(moments.sum, lost) = sums;
  });
  return {moments.min, moments.max, moments.sum + lost};
}

void append_records(const Records& records, ItemTable& items, std::vector<Entry>& entries) {
  records.for_each([&](BatchView batch) {
    for (const Entry& entry : batch.entries) entries.push_back(entry);
    for (const LongEntry& entry : batch.long_entries)
      entries.emplace_back(items.key(entry.key), entry.weight);
  });
}

Summary exact_summary(const Records& records, ItemTable& items) {
  Summary summary;
  summary.total = records.total();
  summary.entries.reserve(records.distinct());
  append_records(records, items, summary.entries);
  return summary;
}

}  // namespace storyboard
