#include "common/measure/quantiles/gap_finder.h"

#include <algorithm>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/measure/quantiles/gap_finder.cc"
#include <hwy/foreach_target.h>
// This one has to come second.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace storyboard::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kStretch = 32;
constexpr size_t kStride = 8;

/// How many of so many ascending keys are at most `key`.
template <size_t kCount>
HWY_INLINE size_t count_at_most(const Key* keys, Key key) {
  const hn::CappedTag<Key, kStride> tag;
  size_t above = 0;
  for (size_t at = 0; at < kCount; at += hn::Lanes(tag))
    above += hn::CountTrue(tag, hn::Lt(hn::Set(tag, key), hn::LoadU(tag, keys + at)));
  return kCount - above;
}

// Counting needs no branch, and the loads for one entry do not wait for one another, as those of a
// binary search would.
void find_gaps(const Key* starts, const Key* stretches, std::span<const Entry> entries,
               size_t stretch, uint32_t* gaps) {
  for (const Entry& entry : entries) {
    while (stretches[stretch + kStride] <= entry.key) stretch += kStride;
    const size_t own = stretch + count_at_most<kStride>(stretches + stretch, entry.key) - 1;
    const size_t first = own * kStretch;
    *gaps++ = static_cast<uint32_t>(first + count_at_most<kStretch>(starts + first, entry.key) - 1);
  }
}

}  // namespace storyboard::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace storyboard {

using HWY_STATIC_DISPATCH(kStretch);
using HWY_STATIC_DISPATCH(kStride);

HWY_EXPORT(find_gaps);

GapFinder::GapFinder(std::span<const Key> probes)
    : probe_count_(probes.size()),
      starts_(((probes.size() + 1) / kStretch + 1) * kStretch, ~Key{0}),
      stretches_(starts_.size() / kStretch + kStride, ~Key{0}) {
  starts_[0] = 0;
  std::ranges::copy(probes, starts_.begin() + 1);
  for (size_t gap = 0; gap < starts_.size(); gap += kStretch)
    stretches_[gap / kStretch] = starts_[gap];
}

void GapFinder::find(std::span<const Entry> entries, size_t lowest, uint32_t* gaps) const {
  HWY_DYNAMIC_DISPATCH(find_gaps)
  (starts_.data(), stretches_.data(), entries, lowest / kStretch, gaps);
}

}  // namespace storyboard
#endif
