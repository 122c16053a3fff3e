#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>

namespace storyboard {

/// About how many different hashes there are: Flajolet's HyperLogLog, to within 1.6% or so.
class DistinctCount {
 public:
  void add(uint64_t hash) {
    char& rank = ranks_[hash % kBuckets];
    rank = std::max(rank, static_cast<char>(std::countl_zero(hash | kBuckets) + 1));
    ++added_;
  }

  /// For absorb(); empty if so few were added that they are not worth the bytes.
  std::string save() const { return added_ < 100 ? "" : std::string(ranks_.begin(), ranks_.end()); }

  void absorb(std::string_view saved) {
    for (size_t i = 0; i < std::min(saved.size(), kBuckets); ++i)
      ranks_[i] = std::max(ranks_[i], saved[i]);
  }

  /// By more than six standard errors. `count` is far above the number of buckets.
  bool is_surely_above(int64_t count) const {
    double sum = 0;
    for (const char rank : ranks_) sum += std::ldexp(1.0, -rank);
    return 0.7213 * kBuckets * kBuckets / sum > 1.1 * static_cast<double>(count);
  }

 private:
  static constexpr size_t kBuckets = 4096;

  std::array<char, kBuckets> ranks_{};
  int64_t added_ = 0;
};

}  // namespace storyboard
