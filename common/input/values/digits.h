#pragma once

#include <cstdint>

#include "common/base/integers.h"

namespace storyboard {

inline bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

// Decimal digits, eight at a time in one word.

constexpr uint64_t kEveryByte = 0x0101010101010101;

/// The first `count` bytes of `word`, 1 to 8 of them, as the last of eight digit values.
inline uint64_t digit_values(uint64_t word, size_t count) {
  return (word ^ ('0' * kEveryByte)) << (64 - 8 * count);
}

/// Has the top bit set in the bytes that are not digit values, exactly so up to the first of them.
inline uint64_t non_digits(uint64_t values) {
  return ((values + 0x76 * kEveryByte) | values) & (0x80 * kEveryByte);
}

/// The number that eight digit values spell.
inline uint64_t spelled_number(uint64_t values) {
  values = (values * 10 + (values >> 8)) & 0x00ff00ff00ff00ff;
  values = (values * 100 + (values >> 16)) & 0x0000ffff0000ffff;
  return (values * 10'000 + (values >> 32)) & 0xffffffff;
}

}  // namespace storyboard
