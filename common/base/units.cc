#include "common/base/units.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>
#include <span>

#include "common/base/text.h"

namespace storyboard {
namespace {

struct Unit {
  std::string_view name;
  int64_t size;
};

constexpr auto kDurations = std::to_array<Unit>(
    {{"y", 31'536'000}, {"w", 604'800}, {"d", 86'400}, {"h", 3600}, {"m", 60}, {"s", 1}});

constexpr auto kSizes = std::to_array<Unit>({{"", 1},
                                             {"b", 1},
                                             {"k", kKiB},
                                             {"kib", kKiB},
                                             {"kb", 1000},
                                             {"m", kMiB},
                                             {"mib", kMiB},
                                             {"mb", 1'000'000},
                                             {"g", kGiB},
                                             {"gib", kGiB},
                                             {"gb", 1'000'000'000},
                                             {"t", kKiB* kGiB},
                                             {"tib", kKiB* kGiB},
                                             {"tb", 1'000'000'000'000}});

/// A number times its unit, or 0.
double quantity(std::string_view text, std::span<const Unit> units) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc()) return 0;
  for (const Unit& unit : units) {
    if (trimmed({end, text.end()}) == unit.name) return number * static_cast<double>(unit.size);
  }
  return 0;
}

}  // namespace

std::optional<int64_t> parse_duration(std::string_view text) {
  const double seconds = quantity(text, kDurations);
  if (seconds >= 1 && seconds < 0x1p40 && std::abs(seconds - std::round(seconds)) < 1e-6) {
    return std::llround(seconds);
  }
  return std::nullopt;
}

std::optional<int64_t> parse_bytes(std::string_view text) {
  const double bytes = quantity(absl::AsciiStrToLower(std::string(text)), kSizes);
  if (bytes >= 1 && bytes < 0x1p60) return static_cast<int64_t>(bytes);
  return std::nullopt;
}

std::string format_duration(int64_t seconds) {
  const auto* unit = kDurations.begin() + 2;
  while (seconds % unit->size != 0) ++unit;
  return fmt::format("{}{}", seconds / unit->size, unit->name);
}

std::string format_span(int64_t seconds) {
  std::string text;
  for (const int64_t unit : {86'400, 3600, 60, 1}) {
    if (seconds >= unit) text += (text.empty() ? "" : " ") + format_duration(seconds / unit * unit);
    seconds %= unit;
  }
  return text.empty() ? "0s" : text;
}

std::string format_bytes(int64_t bytes) {
  if (bytes < kKiB) return fmt::format("{} B", bytes);
  constexpr std::string_view kPrefixes = "KMGTPE";
  double amount = static_cast<double>(bytes) / kKiB;
  size_t prefix = 0;
  for (; amount >= kKiB; amount /= kKiB) ++prefix;
  return fmt::format("{:.1f} {}iB", amount, kPrefixes[prefix]);
}

std::string format_percent(double share) { return fmt::format("{:g}%", 100 * share); }

std::string format_count(int64_t count) {
  std::string digits = std::to_string(count);
  const size_t sign = count < 0 ? 1 : 0;
  for (size_t at = digits.size(); at > sign + 3; at -= 3) digits.insert(at - 3, 1, ',');
  return digits;
}

std::string format_count(int64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", format_count(count), noun, count == 1 ? "" : "s");
}

}  // namespace storyboard
