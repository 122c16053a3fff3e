#pragma once

#include <absl/container/inlined_vector.h>

#include <span>
#include <utility>

namespace storyboard {

/// Knuth's two-sum: the rounded sum, and what the rounding lost.
inline std::pair<double, double> two_sum(double left, double right) {
  const double sum = left + right;
  const double added = sum - left;
  return {sum, (left - (sum - added)) + (right - added)};
}

/// A sum of doubles without any rounding, kept as a few whose digits do not overlap (Shewchuk's
/// expansion). So 1e17 + 3 - 1e17 is 3, in any order.
class ExactSum {
 public:
  void add(double term) {
    if (term == 0) return;
    size_t kept = 0;
    for (const double held : terms_) {
      const auto [sum, lost] = two_sum(term, held);
      if (lost != 0) terms_[kept++] = lost;
      term = sum;
    }
    terms_.resize(kept);
    terms_.push_back(term);
  }

  /// Numbers that add up to the sum, and ascend in magnitude.
  std::span<const double> terms() const { return {terms_.data(), terms_.size()}; }

  double rounded() const {
    double sum = 0;
    for (const double held : terms_) sum += held;
    return sum;
  }

 private:
  absl::InlinedVector<double, 3> terms_;
};

}  // namespace storyboard
