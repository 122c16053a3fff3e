#include "common/measure/quantiles/buckets/layout.h"

#include <array>

#include "common/base/integers.h"
#include "common/summary/coding/decimal.h"

namespace storyboard {
namespace {

constexpr int kFractionBits = 52;
constexpr uint64_t kOne = uint64_t{1} << kFractionBits;
constexpr size_t kPerDoubling = size_t{1} << kDoublingShift;
constexpr Key kZeroKey = Key{1} << 63;
constexpr Sliver kZero = Sliver{1} << kWidestShift;
constexpr Sliver kFirstPositive = 2 * kZero;

/// The fraction bits of 2^(i/1024), by repeated multiplication in 62-bit fixed point.
constexpr auto kEdges = [] {
  constexpr Int128 kRatio = 0x400b18178ba33b14;  // round(2^62 * 2^(1/1024))
  std::array<uint64_t, kPerDoubling + 1> edges{};
  Int128 power = Int128{1} << 62;
  for (size_t i = 0; i < kPerDoubling; ++i, power = (power * kRatio + (Int128{1} << 61)) >> 62)
    edges[i] = static_cast<uint64_t>(power >> (62 - kFractionBits)) - kOne;
  edges[kPerDoubling] = kOne;
  return edges;
}();

/// For the first bits of a fraction, kGuesses has the last edge at or below them. The next edge may
/// be at or below the whole fraction, but no two edges are close enough for a third.
constexpr int kGuessBits = 11;
constexpr auto kGuesses = [] {
  std::array<uint16_t, size_t{1} << kGuessBits> guesses{};
  uint16_t edge = 0;
  for (uint64_t i = 0; i < guesses.size(); ++i) {
    while (kEdges[edge + 1] <= i << (kFractionBits - kGuessBits)) ++edge;
    guesses[i] = edge;
  }
  return guesses;
}();

// The slivers of one sign are counted outwards from zero. Each has the magnitudes above its edge,
// up to the next one's. A magnitude is the bits of a positive double.

uint64_t step_of(uint64_t magnitude) {
  const uint64_t fraction = (magnitude - 1) % kOne;
  const size_t guess = kGuesses[fraction >> (kFractionBits - kGuessBits)];
  return (magnitude - 1) / kOne * kPerDoubling + guess +
         static_cast<uint64_t>(kEdges[guess + 1] <= fraction);
}

uint64_t edge_of(uint64_t step) {
  return std::min(step / kPerDoubling * kOne + kEdges[step % kPerDoubling], kZeroKey - 1);
}

}  // namespace

Sliver sliver_of(Key key) {
  if (key > kZeroKey) return kFirstPositive + step_of(key - kZeroKey);
  return key < kZeroKey - 1 ? kZero - 1 - step_of(kZeroKey - 1 - key) : kZero;
}

Key first_key(Sliver sliver) {
  if (sliver >= kFirstPositive) return kZeroKey + edge_of(sliver - kFirstPositive) + 1;
  return sliver >= kZero ? kZeroKey : kZeroKey - 1 - edge_of(kZero - sliver);
}

Key last_key(Sliver sliver) {
  if (sliver >= kFirstPositive) return kZeroKey + edge_of(sliver + 1 - kFirstPositive);
  return sliver >= kZero ? kZeroKey : kZeroKey - 2 - edge_of(kZero - 1 - sliver);
}

double relative_error_of(int shift) {
  const Sliver above_one = sliver_of(key_of(1)) + (Sliver{1} << std::min(shift, kWidestShift - 2));
  const double error = (value_of(last_key(above_one)) - 1) * (1 + 3 * kEdgeRounding);
  return round_up(error, places_for(error / 10));
}

std::optional<int> shift_within(double relative_error) {
  for (int shift = kDoublingShift - 1; shift >= kTailShift; --shift) {
    if (relative_error_of(shift) <= relative_error) return shift;
  }
  return std::nullopt;
}

std::optional<int> bucket_shift(const idl::Schema& schema) {
  // 16 buckets to a doubling. A schema that does not say has these for good.
  constexpr int kDefaultShift = 6;
  if (schema.__isset.relative_error) return shift_within(schema.relative_error);
  return schema.__isset.cube ? std::nullopt : std::optional(kDefaultShift);
}

Layout common_layout(Layout left, Layout right) {
  const int shift = std::max(left.shift, right.shift);
  const Sliver width = Sliver{1} << shift;
  return {shift, (std::max(left.tail, right.tail) + width - 1) & -width};
}

}  // namespace storyboard
