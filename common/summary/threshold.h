#pragma once

#include <array>
#include <vector>

#include "common/summary/records/records.h"

namespace storyboard {

/// The least weight h at which the entries that reach it, kept as they are, and the rest of the
/// weight in pieces of h, fill a summary: `light` / `slots`, or 0 if all entries fit.
struct Threshold {
  /// The total weight of the entries below the threshold.
  Weight light = 0;
  /// The entries that are left for that light weight; at least 1.
  Weight slots = 1;

  /// The entries that a summary of the heaviest would have: those above this weight, and so many
  /// that have just this weight.
  Weight last_weight = 0;
  Weight last_entries = 0;

  /// Whether an entry belongs to that summary of the heaviest. Ask once for each entry; of equals,
  /// the first belong.
  bool admits(Weight weight) {
    return weight > last_weight || (weight == last_weight && last_entries-- > 0);
  }

  /// The least whole weight that is at or above the threshold.
  Weight ceiling() const { return (light + slots - 1) / slots; }
};

/// CalcT, Algorithm 3 of the paper, in one pass and with memory for `size` weights.
class ThresholdFinder {
 public:
  /// The threshold is for a summary of `size` >= 1 entries.
  explicit ThresholdFinder(size_t size) : size_(size) {}

  /// Takes each entry's weight once, in any order.
  void add(Weight weight) {
    total_ += weight;
    ++count_;
    if (weight < kFew) {
      ++small_[weight];
    } else if (weight > cutoff_) {
      keep(weight);
    }
  }

  Threshold threshold() &&;

 private:
  /// Most weights are below this, and are only counted.
  static constexpr Weight kFew = 64;

  void keep(Weight weight);

  size_t size_;
  size_t count_ = 0;
  Weight total_ = 0;
  Weight cutoff_ = 0;  // at least size_ of the kept weights reach it
  std::array<size_t, kFew> small_{};
  std::vector<Weight> largest_;
};

Threshold threshold_of(const Records& records, size_t size);

}  // namespace storyboard
