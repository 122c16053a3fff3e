#pragma once

#include <bit>

#include "common/summary/coding/range_coder.h"
#include "common/summary/entry.h"

namespace storyboard {

/// Codes whole numbers from 0: one bit for each step up to a dozen, and from there the length of
/// the rest and its bits.
class StepCode {
 public:
  template <typename Coder>
  Weight code(Coder& coder, Weight number) {
    Weight steps = 0;
    while (steps < kSteps && coder.code(number > steps, steps_[steps])) ++steps;
    return steps < kSteps ? steps : steps + code_long(coder, number - steps);
  }

  /// Codes a number that may have any size, by its length and then its bits.
  template <typename Coder>
  Weight code_long(Coder& coder, Weight number) {
    const auto above = static_cast<uint64_t>(number) + 1;
    int width = 0;
    while (coder.code(above >> width > 1, widths_[std::min<size_t>(width, widths_.size() - 1)])) {
      if (++width > 53) throw DamagedData("a count is out of range");
    }
    return (Weight{1} << width) + code_bits(coder, above, width) - 1;
  }

  /// Codes the lowest `width` bits of a number as they are.
  template <typename Coder>
  static Weight code_bits(Coder& coder, uint64_t number, int width) {
    Weight bits = 0;
    while (width-- > 0) bits = 2 * bits + (coder.code((number >> width & 1) != 0) ? 1 : 0);
    return bits;
  }

 private:
  static constexpr Weight kSteps = 12;
  std::array<Odds, kSteps> steps_;
  std::array<Odds, 12> widths_;
};

/// Codes a count by its distance from the one that is expected. Counts that are alike in what is
/// expected of them share their odds, so the code learns their real distribution.
class CountCode {
 public:
  /// Codes a count. `scatter` is the expected square of its distance from `mean`, as a multiple of
  /// `mean`, so 1 for counts of independent records. Both are positive. The result is not checked
  /// against any limit.
  template <typename Coder>
  Weight code(Coder& coder, Weight count, double mean, double scatter) {
    int low_bits = 0;
    int kind = std::max(half_doublings(mean) + kRareKinds, 0);
    if (mean >= kSmallMean) {
      const int spread = std::clamp(half_doublings(mean * scatter), 0, 200);
      low_bits = std::max(spread - 3, 0) / 4;
      kind = kSmallKinds + spread - 4 * low_bits;
    }
    Kind& odds = kinds_[kind];
    const auto middle = static_cast<Weight>(std::min<double>(mean + 0.5, kMaxWeight));
    const bool below = middle > 0 && coder.code(count < middle, odds.below);
    const Weight distance = below ? middle - 1 - count : count - middle;
    const Weight high = odds.distances[below ? 1 : 0].code(coder, distance >> low_bits);
    if (high > kMaxWeight >> low_bits) throw DamagedData("a count is out of range");
    const Weight found = (high << low_bits) + StepCode::code_bits(coder, distance, low_bits);
    return below ? middle - 1 - found : middle + found;
  }

 private:
  static constexpr double kSmallMean = 4;
  /// How many kinds of count have a mean below 1, and how many a mean below kSmallMean.
  static constexpr int kRareKinds = 10;
  static constexpr int kSmallKinds = kRareKinds + 4;

  struct Kind {
    Odds below;
    std::array<StepCode, 2> distances;
  };

  /// Twice the binary exponent, plus the first bit of the fraction.
  static int half_doublings(double number) {
    return static_cast<int>(std::bit_cast<uint64_t>(number) >> 51) - 2 * 1023;
  }

  std::array<Kind, kSmallKinds + 7> kinds_;
};

}  // namespace storyboard
