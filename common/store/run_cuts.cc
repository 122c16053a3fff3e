#include "common/store/run_cuts.h"

#include <algorithm>

namespace storyboard {
namespace {

/// A block can be cut in about so many places.
constexpr int64_t kStretchesPerBlock = 64;

}  // namespace

void RunCuts::count(const PageInfo& page) {
  if (is_cube(*schema_)) return;
  const int64_t into_block =
      page.first_segment - block_of(*schema_, page.first_segment) * schema_->max_interval;
  ++pages_[page.first_segment - into_block % ceil_div(schema_->max_interval, kStretchesPerBlock)];
}

void RunCuts::cut() {
  std::map<int64_t, int64_t> rests;  // of each block, the pages that are in no run yet
  for (const auto& [start, count] : pages_) rests[block_of(*schema_, start)] += count;
  int64_t held = 0;
  int64_t last_block = INT64_MIN;
  for (const auto& [start, count] : pages_) {
    const int64_t block = block_of(*schema_, start);
    const bool is_inside = block == last_block;
    if (is_inside ? std::min(held, rests[block]) >= kSealedRunPages : held >= kRunPages) {
      starts_.push_back(start);
      seals_.push_back(is_inside);
      held = 0;
    }
    held += count;
    rests[block] -= count;
    last_block = block;
  }
}

size_t RunCuts::run_of(const PageInfo& page) const {
  return std::ranges::upper_bound(starts_, page.first_segment) - starts_.begin();
}

}  // namespace storyboard
