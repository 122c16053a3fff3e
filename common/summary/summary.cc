#include "common/summary/summary.h"

namespace storyboard {

void MomentsBuilder::add(std::span<const Entry> entries) {
  if (entries.empty()) return;
  if (empty_) moments_.min = value_of(entries.front().key);
  empty_ = false;
  moments_.max = value_of(entries.back().key);
  double sum = moments_.sum;
  double lost = lost_;
  for (const Entry& entry : entries) {
    // Knuth's two-sum recovers what each addition rounds away.
    const double term = value_of(entry.key) * static_cast<double>(entry.weight);
    const double next = sum + term;
    const double added = next - sum;
    lost += (sum - (next - added)) + (term - added);
    sum = next;
  }
  moments_.sum = sum;
  lost_ = lost;
}

}  // namespace storyboard
