#include "common/measure/quantiles/gap_finder.h"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/measure/quantiles/gap_finder.cc"
#include <hwy/foreach_target.h>
// highway.h has to come after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace storyboard::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kFanOut = GapFinder::kFanOut;

/// The position of the last of a node's keys that is at most `key`.
HWY_INLINE size_t descend(const GapFinder::Node* level, size_t node, Key key) {
  const hn::CappedTag<Key, kFanOut> tag;
  size_t above = 0;
  for (size_t at = 0; at < kFanOut; at += hn::Lanes(tag))
    above += hn::CountTrue(tag, hn::Lt(hn::Set(tag, key), hn::Load(tag, &level[node].keys[at])));
  return (node + 1) * kFanOut - above - 1;
}

// Counting needs no branch. With one level at a time, no entry's loads wait for any others.
void find_gaps(const GapFinder::Levels& levels, std::span<const Entry> entries, size_t node,
               uint32_t* gaps) {
  const GapFinder::Node* const top = levels[2].data();
  for (size_t i = 0; i < entries.size(); ++i) {
    while (top[node + 1].keys[0] <= entries[i].key) ++node;
    gaps[i] = static_cast<uint32_t>(descend(top, node, entries[i].key));
  }
  for (const GapFinder::Node* const level : {levels[1].data(), levels[0].data()}) {
    for (size_t i = 0; i < entries.size(); ++i)
      gaps[i] = static_cast<uint32_t>(descend(level, gaps[i], entries[i].key));
  }
}

}  // namespace storyboard::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace storyboard {

HWY_EXPORT(find_gaps);

GapFinder::GapFinder(std::span<const Key> probes) : probe_count_(probes.size()) {
  Node padding{};
  padding.keys.fill(~Key{0});
  for (size_t stride = 1; std::vector<Node> & level : levels_) {
    level.assign((probes.size() + 1) / stride / kFanOut + 2, padding);
    level[0].keys[0] = 0;
    for (size_t at = 1; at * stride <= probes.size(); ++at)
      level[at / kFanOut].keys[at % kFanOut] = probes[at * stride - 1];
    stride *= kFanOut;
  }
}

void GapFinder::find(std::span<const Entry> entries, size_t lowest, uint32_t* gaps) const {
  HWY_DYNAMIC_DISPATCH(find_gaps)(levels_, entries, lowest / (kFanOut * kFanOut * kFanOut), gaps);
}

}  // namespace storyboard
#endif
