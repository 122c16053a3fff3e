#include <algorithm>

#include "common/base/integers.h"
#include "common/measure/quantiles/probe_grid.h"
#include "common/measure/quantiles/rank_errors.h"
#include "common/summary/coding/decimal.h"
#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

/// A grid grows to this many times the size of a new one, and no further.
constexpr size_t kMostGrowth = 4;

/// Weight that falls between two probes stays in doubt for good, so a small grid grows faster: at
/// the pace that would give it what it lacks of a block's probes so many times in a block.
constexpr size_t kCatchingUp = 8;

/// The samples that lie inside one gap, each value once.
struct Inside {
  std::span<const Entry> samples;
  /// The probes at the ends of the gap, or the outermost samples where there is no probe.
  Key below = 0;
  Key above = 0;

  /// A round number that is nearer to the sample than to its neighbours.
  Key near(size_t index) const {
    const Key key = samples[index].key;
    const Key before = index == 0 ? below : samples[index - 1].key;
    const Key after = index + 1 == samples.size() ? above : samples[index + 1].key;
    return round_number_between(key - (key - before) / 3, key + (after - key) / 3);
  }
};

struct Candidate {
  Weight doubt = 0;
  Key key = 0;
};

}  // namespace

// Each segment brings as many probes as it would have in a grid for the whole block. They go where
// most is in doubt, and come on top of those that values outside the grid need for their chunks.
ProbeGrid GridSampler::choose_more(const RankErrors& errors, size_t few) {
  const std::span<const Key> probes = errors.probes();
  Weight total = 0;
  for (const Entry& sample : samples_) total += sample.weight;
  const std::span<const Key> seen = distinct();
  const bool values_repeat = 18 * std::ssize(seen) < total;  // weights are in sixteenths
  const size_t room = values_repeat ? most_distinct_ : std::min(few, max_probes_);
  if (seen.size() <= room) {
    ProbeGrid values;
    std::ranges::set_difference(seen, probes, std::back_inserter(values));
    if (probes.size() + values.size() <= room) return values;
  }
  const size_t lacking = is_sparing_ ? 0 : max_probes_ - std::min(probes.size(), max_probes_);
  const auto share_of = [&](size_t of_block) {
    return samples_.size() * of_block / (samples_per_segment_ * max_interval_);
  };
  const size_t quota =
      std::max(share_of(max_probes_), std::min(share_of(kCatchingUp * lacking), lacking)) + 1;
  if (samples_.empty() || probes.size() + 3 * quota > kMostGrowth * max_probes_) return {};
  const Weight spacing = ceil_div(total, 2 * static_cast<Weight>(quota));

  std::vector<Entry> samples = samples_;
  consolidate(samples);
  const std::vector<ErrorRange> ranges = errors.ranges();
  ProbeGrid more;
  std::vector<Candidate> candidates;
  for (std::span<const Entry> rest = samples; !rest.empty();) {
    const size_t gap = std::ranges::upper_bound(probes, rest[0].key) - probes.begin();
    if (gap > 0 && probes[gap - 1] == rest[0].key) {
      rest = rest.subspan(1);
      continue;
    }
    const auto end = gap == probes.size()
                         ? rest.end()
                         : std::ranges::lower_bound(rest, probes[gap], {}, &Entry::key);
    const Inside inside{{rest.begin(), end},
                        gap == 0 ? rest[0].key : probes[gap - 1],
                        gap == probes.size() ? rest.back().key : probes[gap]};
    rest = {end, rest.end()};

    const size_t before = more.size();
    Weight since_probe = 0;
    for (size_t i = 0; i < inside.samples.size(); ++i) {
      const Entry& sample = inside.samples[i];
      since_probe += sample.weight;
      if (since_probe < spacing) continue;
      more.push_back(sample.weight >= spacing ? sample.key : inside.near(i));
      since_probe = 0;
    }
    if (more.size() == before)
      candidates.push_back({16 * (ranges[gap].high - ranges[gap].low) + since_probe,
                            inside.near(inside.samples.size() / 2)});
  }
  std::ranges::sort(candidates, {},
                    [](const Candidate& each) { return std::pair(-each.doubt, each.key); });
  for (size_t i = 0; i < std::min(quota, candidates.size()); ++i) more.push_back(candidates[i].key);
  // Doubt beyond the ends of the grid would be passed on to every probe that drift brings.
  if (probes.empty() || lowest_ < probes.front()) more.push_back(lowest_);
  if (probes.empty() || highest_ > probes.back()) more.push_back(highest_);
  sort_keys(more);
  more.erase(std::unique(more.begin(), more.end()), more.end());
  return more;
}

}  // namespace storyboard
