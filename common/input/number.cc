#include "common/input/number.h"

#include <absl/strings/match.h>
#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/text.h"

namespace storyboard {
namespace {

constexpr double kExactIntegers = 0x1p53;

ParsedNumber bad(const char* reason) { return {ParsedNumber::Status::kBad, 0, reason}; }

bool means_missing(std::string_view text) {
  constexpr std::array<std::string_view, 7> kSpellings = {"",    "nan",  "-nan", "na",
                                                          "n/a", "null", "none"};
  return text == "\\N" || std::ranges::any_of(kSpellings, [&](std::string_view spelling) {
           return absl::EqualsIgnoreCase({text.data(), text.size()},
                                         {spelling.data(), spelling.size()});
         });
}

/// Whether `text` writes out a whole number digit by digit, and `value` is another.
bool is_rounded_integer(std::string_view text, double value) {
  text.remove_prefix(text.find_first_not_of("-0"));
  const size_t point = std::min(text.find_first_not_of("0123456789"), text.size());
  if (text.find_first_not_of(".0", point) != std::string_view::npos) return false;
  return text.substr(0, point) != fmt::format("{:.0f}", std::abs(value));
}

bool has_nonzero_digit(std::string_view text) {
  return text.find_first_of("123456789") < text.find_first_of("eE");
}

}  // namespace

ParsedNumber parse_number(std::string_view text) {
  double value = 0;
  const auto read_all = [&] {
    const auto [end, error] = fast_float::from_chars(text.begin(), text.end(), value);
    return end == text.end() && !text.empty() && !std::isnan(value);
  };
  if (!read_all()) {
    text = trimmed(text);
    if (means_missing(text)) return {ParsedNumber::Status::kMissing};
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    if (!read_all()) return bad("is not a number");
  }
  if (value == 0 && has_nonzero_digit(text)) return bad("is too close to zero for a 64-bit float");
  if (std::abs(value) >= kExactIntegers) {
    if (std::isinf(value)) return bad("is not a finite number");
    if (std::abs(value) > kLargestValue) return bad("is beyond the limit of 1e280");
    if (is_rounded_integer(text, value)) {
      return bad("is a whole number that a 64-bit float cannot hold exactly");
    }
  }
  return {ParsedNumber::Status::kNumber, value};
}

std::optional<int64_t> parse_weight(std::string_view text) {
  const ParsedNumber number = parse_number(text);
  if (number.status != ParsedNumber::Status::kNumber || number.value < 0 ||
      number.value > kExactIntegers || number.value != std::floor(number.value)) {
    return std::nullopt;
  }
  return static_cast<int64_t>(number.value);
}

}  // namespace storyboard
