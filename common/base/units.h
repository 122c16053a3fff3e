#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace storyboard {

constexpr int64_t kKiB = 1024;
constexpr int64_t kMiB = 1024 * kKiB;
constexpr int64_t kGiB = 1024 * kMiB;

/// The seconds in "30s", "5m", "1h", "1d" or "2w". Nothing unless positive and below 2^40.
std::optional<int64_t> parse_duration(std::string_view text);

/// The bytes in "4096", "500MB" or "1.5GiB". Nothing unless positive and below 2^60.
std::optional<int64_t> parse_bytes(std::string_view text);

/// A duration in the largest unit, up to days, that divides it: "90m", "7d".
std::string format_duration(int64_t seconds);

/// A duration in all units that it needs: "27d 13h 20m".
std::string format_span(int64_t seconds);

/// "512 B", "1.5 KiB", "281.3 MiB".
std::string format_bytes(int64_t bytes);

/// A share as a percentage: "4.5%".
std::string format_percent(double share);

/// "1,234,567".
std::string format_count(int64_t count);

/// "1 row", "1,200 rows".
std::string format_count(int64_t count, std::string_view noun);

}  // namespace storyboard
