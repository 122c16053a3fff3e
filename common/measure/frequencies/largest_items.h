#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "common/summary/records/records.h"

namespace storyboard {

/// An item of any length, with a text of its own.
struct ItemCount {
  std::string key;
  Weight weight = 0;
};

/// Keeps the `count` heaviest of the items that go by; of equals, the first.
class LargestItems {
 public:
  /// `drop` sees each of the others, at some point. It outlives this object.
  LargestItems(size_t count, absl::FunctionRef<void(const ItemCount&)> drop)
      : count_(count), drop_(drop) {}

  /// Whether an item of this weight could be kept. If not, it need not be offered.
  bool wants(Weight weight) const { return count_ > 0 && weight > cutoff_; }

  void offer(ItemCount entry) {
    kept_.push_back(std::move(entry));
    if (kept_.size() >= 2 * count_) narrow();
  }

  /// From the heaviest down.
  std::vector<ItemCount> finish() && {
    narrow();
    return std::move(kept_);
  }

 private:
  void narrow() {
    std::ranges::stable_sort(kept_, std::greater(), &ItemCount::weight);
    for (; kept_.size() > count_; kept_.pop_back()) drop_(kept_.back());
    if (count_ > 0 && kept_.size() == count_) cutoff_ = kept_.back().weight;
  }

  size_t count_;
  absl::FunctionRef<void(const ItemCount&)> drop_;
  std::vector<ItemCount> kept_;
  Weight cutoff_ = 0;
};

}  // namespace storyboard
