#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/input/values/conventions.h"

namespace storyboard {

// Numbers that are written with their units.

constexpr std::string_view kSeconds = "seconds";

/// The name under which a dataset knows a unit: "milliseconds" for "ms". One that is not of time
/// stays as it is.
std::string unit_name(std::string_view typed);

/// What --unit COL=TO or --unit COL=FROM:TO says, by unit_name(). Only units of time convert, so a
/// text with a colon and none of those is one name.
struct StatedUnit {
  /// Of the bare numbers in the input; empty if it is not stated.
  std::string from;
  std::string to;
};

StatedUnit stated_unit(std::string_view typed);

/// The nanoseconds in a unit of time that has this name, or 0 for any other.
int64_t nanoseconds_in(std::string_view name);

/// A duration in another unit, each given by its nanoseconds. A short decimal becomes the double
/// that is nearest to the true result, so 0.123 seconds are just 123 milliseconds.
double converted(double value, int64_t from, int64_t to);

struct Duration {
  double value = 0;
  /// In its unit.
  int64_t nanoseconds = 1;
};

/// Reads 850µs, 12.5 ms, 1h2m3.5s, PT0.25S and 0:01:02.5. As 5m could be metres or millions, it is
/// read only if `is_expected`.
std::optional<Duration> parse_duration(std::string_view text, NumberStyle style, bool is_expected);

struct Amount {
  std::string_view number;
  std::string_view unit;
  /// Whether a minus sign or brackets stood around both.
  bool is_negated = false;
};

/// Takes a currency, a percent sign or the `expected` unit off either end of a number, as in
/// -$1,234.50, ($5) and 1.299,99 €. The number is not checked.
std::optional<Amount> split_amount(std::string_view text, std::string_view expected = {});

}  // namespace storyboard
