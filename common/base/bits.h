#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "common/base/errors.h"

namespace storyboard {

constexpr int kRiceSteps = 3;
/// So many bits lie in one word, wherever in a byte they start.
constexpr int kWindowBits = 56;

/// Packs bit fields, least significant bit first.
class BitWriter {
 public:
  /// `value` fits in `width` bits, and width <= 64.
  void put(uint64_t value, int width) {
    if (width <= kWindowBits) return put_narrow(value, width);
    put_narrow(value & UINT32_MAX, 32);
    put_narrow(value >> 32, width - 32);
  }

  /// A Rice code of `order` for up to kRiceSteps + 1 times 2^order, which goes on as an Exp-Golomb
  /// code. `order` is below 64, and `value` below 2^64 - 1.
  [[gnu::always_inline]] void put_golomb(uint64_t value, int order) {
    const uint64_t steps = std::min<uint64_t>(value >> order, kRiceSteps);
    const uint64_t high = (value >> order) - steps + 1;
    const int more = 63 - std::countl_zero(high);
    const int zeros = static_cast<int>(steps) + more;
    const uint64_t rest =
        ((high ^ (uint64_t{1} << more)) << order) | (value & ((uint64_t{1} << order) - 1));
    if (zeros + more + order < kWindowBits) {
      put_narrow((2 * rest + 1) << zeros, zeros + 1 + more + order);
    } else {
      put(0, zeros - more);
      put(uint64_t{1} << more, more + 1);
      put(rest, more + order);
    }
  }

  /// The bits so far, padded with zeros to a whole byte.
  std::string finish() && {
    bytes_.resize((position_ + 7) / 8);
    return std::move(bytes_);
  }

 private:
  /// Stores a whole word every time, since a branch on whether one is full is hard to predict.
  [[gnu::always_inline]] void put_narrow(uint64_t value, int width) {
    const uint64_t start = position_;
    const uint64_t word = pending_ | value << start % 8;
    if (start / 8 + sizeof word > bytes_.size()) [[unlikely]]
      bytes_.resize(2 * bytes_.size() + 64);
    std::memcpy(bytes_.data() + start / 8, &word, sizeof word);
    position_ = start + width;
    pending_ = word >> (start % 8 + width) / 8 * 8;
  }

  std::string bytes_;
  uint64_t position_ = 0;
  uint64_t pending_ = 0;  // the bits of the byte that is not full yet
};

/// Reads what a BitWriter wrote. Throws DamagedData rather than read past the end.
class BitReader {
 public:
  explicit BitReader(std::string_view bytes) : bytes_(bytes) {}

  uint64_t remaining() const { return bytes_.size() * 8 - position_; }

  uint64_t get(int width) {
    if (width <= kWindowBits) return get_narrow(width);
    const uint64_t low = get_narrow(32);
    return low | (get_narrow(width - 32) << 32);
  }

  [[gnu::always_inline]] uint64_t get_golomb(int order) {
    // Nearly every code is far from the end of the bytes, and lies in one window.
    if (position_ / 8 + sizeof(uint64_t) > bytes_.size()) return get_rare_golomb(order);
    uint64_t window = 0;
    std::memcpy(&window, bytes_.data() + position_ / 8, sizeof window);
    window >>= position_ % 8;
    const int zeros = std::countr_zero(window | uint64_t{1} << kWindowBits);
    const int steps = std::min(zeros, kRiceSteps);
    const int width = zeros - steps + order;
    if (zeros + width >= kWindowBits) return get_rare_golomb(order);
    position_ += zeros + 1 + width;
    const uint64_t top = uint64_t{1} << width;
    return top + (window >> (zeros + 1) & (top - 1)) + (static_cast<uint64_t>(steps - 1) << order);
  }

  /// Moves past so many bits if they are all there, few, and ones.
  bool skip_ones(size_t count) {
    if (count > kWindowBits || static_cast<size_t>(std::countr_one(peek())) < count) return false;
    position_ += count;
    return true;
  }

 private:
  /// On a copy, so that a caller's reader can stay in registers.
  [[gnu::always_inline]] uint64_t get_rare_golomb(int order) {
    BitReader copy = *this;
    const uint64_t value = copy.get_any_golomb(order);
    position_ = copy.position_;
    return value;
  }

  [[gnu::noinline]] uint64_t get_any_golomb(int order) {
    int zeros = 0;
    uint64_t window = peek();
    for (; static_cast<uint32_t>(window) == 0 && zeros < 64; window = peek()) {
      skip(32);
      zeros += 32;
    }
    const int last = std::countr_zero(window);
    const int steps = std::min(zeros + last, kRiceSteps);
    const int more = zeros + last - steps;
    if (more > 63 || more + order > 64) throw DamagedData("a number is too long");
    skip(last + 1);
    return get(more + order) + (((uint64_t{1} << more) - 1 + steps) << order);
  }

  /// At least kWindowBits bits, with zeros past the end.
  uint64_t peek() const {
    const size_t at = position_ / 8;
    uint64_t word = 0;
    if (at + sizeof word <= bytes_.size()) {
      std::memcpy(&word, bytes_.data() + at, sizeof word);
    } else if (at < bytes_.size()) {
      std::memcpy(&word, bytes_.data() + at, bytes_.size() - at);
    }
    return word >> (position_ % 8);
  }

  void skip(int width) {
    if (static_cast<uint64_t>(width) > remaining()) throw DamagedData("the data ends too early");
    position_ += width;
  }

  uint64_t get_narrow(int width) {
    const uint64_t value = peek() & ((uint64_t{1} << width) - 1);
    skip(width);
    return value;
  }

  std::string_view bytes_;
  uint64_t position_ = 0;
};

/// A Golomb code whose order follows the size of the recent values. A writer and its reader
/// each keep one for every kind of number.
class AdaptiveCode {
 public:
  [[gnu::always_inline]] void put(BitWriter& out, uint64_t value) {
    out.put_golomb(value, order());
    learn(value);
  }

  [[gnu::always_inline]] uint64_t get(BitReader& in) {
    const uint64_t value = in.get_golomb(order());
    learn(value);
    return value;
  }

  /// Whether a zero would be a single 1 bit, and teach it nothing.
  bool is_at_rest() const { return width_ == 0; }

 private:
  int order() const { return std::max(width_ - 4, 0) >> 4; }

  void learn(uint64_t value) {
    // As std::bit_width(), but without its branch for zero.
    const int width = 16 * (64 - std::countl_zero(value | 1) - static_cast<int>(value == 0));
    width_ = width_ < 0 ? width : (3 * width_ + width) >> 2;
  }

  int width_ = -1;  // a moving mean of bit lengths, in sixteenths; -1 before the first value
};

}  // namespace storyboard
