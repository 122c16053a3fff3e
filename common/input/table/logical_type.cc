#include "common/input/table/logical_type.h"

#include <absl/time/civil_time.h>
#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cmath>
#include <stdexcept>

#include "common/base/integers.h"

namespace storyboard {
namespace {

std::string date_text(int64_t days) {
  const absl::CivilDay day = absl::CivilDay(1970, 1, 1) + days;
  return fmt::format("{:04}-{:02}-{:02}", day.year(), day.month(), day.day());
}

std::string clock_text(int64_t units, int64_t per_second) {
  const int64_t seconds = units / per_second;
  std::string fraction = "." + std::to_string(per_second + units % per_second).substr(1);
  fraction.erase(fraction.find_last_not_of(".0") + 1);
  return fmt::format("{:02}:{:02}:{:02}{}", seconds / 3600, seconds / 60 % 60, seconds % 60,
                     fraction);
}

std::string with_point(std::string digits, int scale) {
  if (scale == 0) return digits;
  const size_t sign = digits.starts_with('-') ? 1 : 0;
  const size_t least = sign + scale + 1;
  if (digits.size() < least) digits.insert(sign, least - digits.size(), '0');
  digits.insert(digits.size() - scale, ".");
  return digits;
}

/// Of a big-endian integer in two's complement.
std::string digits_of(std::string_view bytes) {
  if (bytes.empty() || bytes.size() > 32) throw std::runtime_error("a decimal has no usable width");
  constexpr uint64_t kLimb = 1'000'000'000'000'000;
  const bool is_negative = (bytes[0] & 0x80) != 0;
  std::array<uint64_t, 6> limbs{};  // the least first
  size_t used = 1;
  for (size_t at = 0; at < bytes.size(); ++at) {
    uint64_t carry = static_cast<uint8_t>(is_negative ? ~bytes[at] : bytes[at]);
    if (is_negative && at + 1 == bytes.size()) ++carry;
    for (size_t i = 0; i < used; ++i) {
      carry += 256 * limbs[i];
      limbs[i] = carry % kLimb;
      carry /= kLimb;
    }
    if (carry != 0) limbs[used++] = carry;
  }
  std::string digits = fmt::format("{}{}", is_negative ? "-" : "", limbs[--used]);
  while (used > 0) digits += fmt::format("{:015}", limbs[--used]);
  return digits;
}

float from_half(unsigned bits) {
  const auto exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<float>(bits & 1023);
  float size =
      exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  if (exponent == 31) size = fraction == 0 ? INFINITY : NAN;
  return (bits & 0x8000) != 0 ? -size : size;
}

template <typename Value>
std::string float_text(Value value, Use use) {
  if (std::isnan(value)) return "";
  std::array<char, 48> text{};
  const bool usual = value == 0 || (std::abs(value) > 1e-6 &&
                                    std::abs(value) < (use == Use::kNumber ? 1e15 : 1e21));
  return {text.data(),
          std::to_chars(text.begin(), text.end(), value,
                        usual ? std::chars_format::fixed : std::chars_format::scientific)
              .ptr};
}

}  // namespace

std::string LogicalType::text(int64_t stored) const {
  if (is_date) return date_text(stored);
  if (per_second_of_day != 0) return clock_text(stored, per_second_of_day);
  if (per_second != 0) {
    const int64_t per_day = kDay * per_second;
    return fmt::format("{} {}{}", date_text(floor_div(stored, per_day)),
                       clock_text((stored % per_day + per_day) % per_day, per_second),
                       is_local ? "" : "Z");
  }
  return is_unsigned ? fmt::to_string(static_cast<uint64_t>(stored))
                     : with_point(fmt::to_string(stored), scale);
}

void Speller::add(int64_t value, TextColumn& out) const {
  if (!type_.is_number() || type_.scale != 0 || (type_.is_unsigned && value < 0))
    return out.add(type_.text(value));
  std::array<char, 24> digits{};
  out.add({digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr});
}

std::string Speller::text(float value) const { return float_text(value, use_); }

std::string Speller::text(double value) const { return float_text(value, use_); }

std::string Speller::text(std::string_view bytes) const {
  const auto byte = [&](size_t at) { return static_cast<uint8_t>(bytes.at(at)); };
  if (type_.bytes == LogicalType::Bytes::kHalf)
    return fmt::to_string(from_half(byte(0) | byte(1) << 8));
  if (type_.bytes == LogicalType::Bytes::kDecimal) return with_point(digits_of(bytes), type_.scale);
  std::string uuid;
  for (size_t i = 0; i < bytes.size(); ++i)
    uuid += fmt::format("{}{:02x}", i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "", byte(i));
  return uuid;
}

}  // namespace storyboard
