#include "common/measure/quantiles/chunking.h"

#include <algorithm>
#include <array>

#include "common/base/integers.h"

namespace storyboard {
namespace {

constexpr int kSizePerExactEnd = 32;

constexpr int kStepBits = 10;
constexpr int kSteps = 1 << kStepBits;
constexpr int kWithinStepBits = 32 - kStepBits;

/// 2^32 * (1 - cos(pi * i / 1024)) / 2. The cosines come from the recurrence
/// cos((i+1)a) = 2 cos(a) cos(ia) - cos((i-1)a) in 62-bit fixed point, since libm may vary.
constexpr auto kArcsineScale = [] {
  constexpr Int128 kUnit = Int128{1} << 62;
  constexpr Int128 kCosine = 0x3fffec42c43a03a5;  // round(2^62 * cos(pi / 1024))
  std::array<int64_t, kSteps + 2> table{};
  Int128 previous = kCosine;
  Int128 cosine = kUnit;
  for (int i = 0; i <= kSteps; ++i) {
    table[i] = static_cast<int64_t>((kUnit - cosine + (Int128{1} << 30)) >> 31);
    const Int128 next = ((kCosine * cosine) >> 61) - previous;
    previous = cosine;
    cosine = next;
  }
  table[kSteps + 1] = table[kSteps];
  return table;
}();
static_assert(kArcsineScale[0] == 0 && kArcsineScale[kSteps] == int64_t{1} << 32);

/// The arcsine scale at a position. Both the position and the result are fractions of 2^32.
int64_t arcsine(uint64_t position) {
  const uint64_t step = position >> kWithinStepBits;
  const auto within = static_cast<int64_t>(position - (step << kWithinStepBits));
  const int64_t rise = kArcsineScale[step + 1] - kArcsineScale[step];
  return kArcsineScale[step] + ((rise * within) >> kWithinStepBits);
}

Weight share(Weight total, int64_t fraction) {
  return static_cast<Weight>((Int128{total} * fraction) >> 32);
}

}  // namespace

Chunking::Chunking(int size, bool tails) : size_(size), tails_(tails) {}

Weight Chunking::boundary(Weight total, int chunks) const {
  if (!tails_) return total / size_ * chunks + total % size_ * chunks / size_;
  const int scaled = size_ - 2 * (size_ / kSizePerExactEnd);
  const auto along =
      static_cast<uint64_t>(std::clamp(chunks - size_ / kSizePerExactEnd, 0, scaled));
  return chunks + share(total - size_, arcsine((along << 32) / scaled));
}

void Chunking::set_weights(Weight total, std::span<Entry> entries) const {
  if (tails_) {
    Weight before = 0;
    for (int chunk = 0; chunk < size_; ++chunk)
      before += entries[chunk].weight = boundary(total, chunk + 1) - before;
    return;
  }
  // As boundary() has them, without a division for each.
  const Weight least = total / size_;
  const Weight spare = total % size_;
  Weight carried = 0;
  for (Entry& entry : entries) {
    const auto extra = static_cast<Weight>((carried += spare) >= size_);
    carried -= extra * size_;
    entry.weight = least + extra;
  }
}

Weight Chunking::rank_at(Weight total, uint64_t position) const {
  const int64_t fraction = tails_ ? arcsine(position) : static_cast<int64_t>(position);
  return std::min(share(total, fraction) + 1, total);
}

}  // namespace storyboard
