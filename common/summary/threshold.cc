#include "common/summary/threshold.h"

#include <algorithm>
#include <functional>
#include <span>

namespace storyboard {

void ThresholdFinder::keep(Weight weight) {
  largest_.push_back(weight);
  if (largest_.size() < 2 * size_) return;
  const auto last = largest_.begin() + static_cast<std::ptrdiff_t>(size_) - 1;
  std::ranges::nth_element(largest_, last, std::greater());
  cutoff_ = *last;
  largest_.resize(size_);
}

Threshold ThresholdFinder::threshold() && {
  if (count_ <= size_) return {};
  std::ranges::sort(largest_, std::greater());
  for (Weight weight = kFew - 1; largest_.size() < size_; --weight)
    largest_.insert(largest_.end(), std::min(small_[weight], size_ - largest_.size()), weight);
  Threshold threshold{total_, static_cast<Weight>(size_)};
  threshold.last_weight = largest_[size_ - 1];
  threshold.last_entries =
      std::ranges::count(std::span(largest_).first(size_), largest_[size_ - 1]);
  // The last slot is never taken: more than one entry is left, so none has all of their weight.
  for (const Weight weight : largest_) {
    if (weight < threshold.ceiling()) break;
    threshold.light -= weight;
    --threshold.slots;
  }
  return threshold;
}

Threshold threshold_of(const Records& records, size_t size) {
  ThresholdFinder finder(size);
  for_each_entry(records, [&](const auto& entry) { finder.add(entry.weight); });
  return std::move(finder).threshold();
}

}  // namespace storyboard
