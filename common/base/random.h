#pragma once

#include <cstdint>

#include "common/base/integers.h"

namespace storyboard {

/// SplitMix64. The standard distributions differ between libraries, and datasets must not.
class Random {
 public:
  /// 2^64 divided by the golden ratio. Its multiples spread more evenly than random numbers do.
  static constexpr uint64_t kGoldenStep = 0x9e3779b97f4a7c15;

  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t next() {
    uint64_t mixed = state_ += kGoldenStep;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
    return mixed ^ (mixed >> 31);
  }

  /// Uniform on [0, limit), for a positive limit.
  int64_t below(int64_t limit) { return static_cast<int64_t>((Int128{limit} * next()) >> 64); }

 private:
  uint64_t state_;
};

}  // namespace storyboard
