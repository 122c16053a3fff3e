#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

namespace storyboard {

static_assert(std::endian::native == std::endian::little, "stored words are copied as they are");

__extension__ using Int128 = __int128;

inline uint64_t load_word(const char* text) {
  uint64_t word = 0;
  std::memcpy(&word, text, sizeof word);
  return word;
}

/// Division that rounds towards minus infinity. `divisor` is positive.
constexpr int64_t floor_div(int64_t value, int64_t divisor) {
  return value / divisor - (value % divisor < 0 ? 1 : 0);
}

/// Division that rounds towards plus infinity. `divisor` is positive.
constexpr int64_t ceil_div(int64_t value, int64_t divisor) { return -floor_div(-value, divisor); }

constexpr double squared(double number) { return number * number; }

/// Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
constexpr uint64_t zigzag(int64_t value) {
  return (static_cast<uint64_t>(value) << 1) ^ static_cast<uint64_t>(value >> 63);
}

constexpr int64_t unzigzag(uint64_t code) {
  return static_cast<int64_t>((code >> 1) ^ (0 - (code & 1)));
}

/// Addition for decoders, where damaged bytes must not cause undefined behaviour.
constexpr int64_t wrapping_add(int64_t value, uint64_t step) {
  return static_cast<int64_t>(static_cast<uint64_t>(value) + step);
}

}  // namespace storyboard
