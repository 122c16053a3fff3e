#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

namespace storyboard {

/// A number or an item as an integer that sorts as the value does. See item_table.h for items.
using Key = uint64_t;

/// A number of records.
using Weight = int64_t;

/// The most that a dataset's weights may add up to. Up to here a count is exact as a double, and
/// the sums in RankErrors cannot overflow.
constexpr Weight kMaxWeight = Weight{1} << 53;

/// `value` is finite. Both zeros have one key.
inline Key key_of(double value) {
  const auto bits = std::bit_cast<int64_t>(value + 0.0);
  return static_cast<Key>(bits) ^ (static_cast<Key>(bits >> 63) | (Key{1} << 63));
}

inline double value_of(Key key) {
  return std::bit_cast<double>((key >> 63) != 0 ? key ^ (Key{1} << 63) : ~key);
}

/// Laid out as a 128-bit integer with the key on top, for the vectorised sort.
struct alignas(16) Entry {
  Entry() = default;
  Entry(Key its_key, Weight its_weight) : weight(its_weight), key(its_key) {}
  bool operator==(const Entry&) const = default;

  Weight weight = 0;
  Key key = 0;
};

/// Where the error, which is always the truth minus the estimate, is known to lie, for every rank
/// or count at once.
struct ErrorRange {
  Weight low = 0;
  Weight high = 0;

  bool operator==(const ErrorRange&) const = default;
  Weight magnitude() const { return std::max(-low, high); }

  ErrorRange& operator+=(ErrorRange other) {
    // An error cannot exceed the records, so ranges may saturate there and never overflow.
    low = std::max(low + other.low, -kMaxWeight);
    high = std::min(high + other.high, kMaxWeight);
    return *this;
  }
};

/// The error that was added between two prefixes of one chain.
inline ErrorRange operator-(ErrorRange after, ErrorRange before) {
  return {after.low - before.high, after.high - before.low};
}

/// What follows from two ranges that both hold.
inline ErrorRange intersection(ErrorRange left, ErrorRange right) {
  return {std::max(left.low, right.low), std::min(left.high, right.high)};
}

/// The least range that contains both.
inline ErrorRange hull(ErrorRange left, ErrorRange right) {
  return {std::min(left.low, right.low), std::max(left.high, right.high)};
}

}  // namespace storyboard
