#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "common/summary/entry.h"

namespace storyboard {

// A short decimal is `digits` / 10^`scale` with |digits| < 2^50 and |scale| <= 22. Both are exact
// as doubles, so one IEEE operation gives the same double on every machine.

constexpr int kMaxScale = 22;
/// In place of a scale, for numbers that are not short decimals.
constexpr int kNoScale = kMaxScale + 1;

constexpr auto kPowersOfTen = [] {
  std::array<double, kMaxScale + 1> powers{1};
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = 10 * powers[i - 1];
  return powers;
}();

/// A value with its point moved so many places to the right.
inline double shifted(double value, int places) {
  return places >= 0 ? value * kPowersOfTen[places] : value / kPowersOfTen[-places];
}

inline double decimal_value(int64_t digits, int scale) {
  return shifted(static_cast<double>(digits), -scale);
}

/// Stands for digits where there is no short decimal. A std::optional would take longer than the
/// arithmetic, since GCC passes it through memory.
constexpr int64_t kNoDigits = INT64_MIN;

/// The digits of the short decimal of that scale that is nearest to `value`, or kNoDigits.
inline int64_t nearest_digits(double value, int scale) {
  const double digits = shifted(value, scale);
  return std::abs(digits) < 0x1p50 ? static_cast<int64_t>(digits + std::copysign(0.5, digits))
                                   : kNoDigits;
}

/// The digits of `value`, or kNoDigits unless it is a short decimal of that scale.
inline int64_t decimal_digits(double value, int scale) {
  const int64_t digits = nearest_digits(value, scale);
  return decimal_value(digits, scale) == value ? digits : kNoDigits;
}

/// The least scale from `least` on at which `value` is a short decimal, or kNoScale.
inline int places_of(double value, int least) {
  while (least < kNoScale && decimal_digits(value, least) == kNoDigits) ++least;
  return least;
}

/// The least scale whose decimals are no further apart than `step`, or kNoScale.
int places_for(double step);

// The short decimal of that scale that is next below or at `value`, nearest to it, and next above
// or at it. Each is `value` itself for kNoScale, and where such decimals have too many digits.
double round_down(double value, int scale);
double round_nearest(double value, int scale);
double round_up(double value, int scale);

/// A number in [low, high] with few digits, which is cheap to store and easy to read.
Key round_number_between(Key low, Key high);

}  // namespace storyboard
