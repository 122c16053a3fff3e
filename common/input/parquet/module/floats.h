#pragma once

#include <array>
#include <charconv>
#include <cmath>

namespace storyboard {

/// A 32-bit float stands for its shortest decimal, as it does in a CSV export: 0.1 stays 0.1.
inline double shortest_decimal(float value) {
  // In this range the products are exact, and the first decimal that fits is the shortest.
  if (std::abs(value) < 0x1p24F) {
    for (int64_t digits = 1; digits <= 1'000'000'000'000; digits *= 10) {
      const auto power = static_cast<double>(digits);
      constexpr double kRounder = 0x1.8p52;
      const double decimal = (value * power + kRounder - kRounder) / power;
      if (static_cast<float>(decimal) == value) return decimal;
    }
  }
  std::array<char, 48> text{};
  const auto format = std::abs(value) > 1 && std::abs(value) < 1e15 ? std::chars_format::fixed
                                                                    : std::chars_format::scientific;
  double decimal = 0;
  std::from_chars(text.data(), std::to_chars(text.begin(), text.end(), value, format).ptr, decimal);
  return decimal;
}

}  // namespace storyboard
