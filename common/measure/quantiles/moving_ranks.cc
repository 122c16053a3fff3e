#include "common/measure/quantiles/moving_ranks.h"

#include <algorithm>
#include <numeric>

#include "common/summary/records/sort.h"

namespace storyboard {

MovingRanks::MovingRanks(std::vector<std::vector<Entry>> steps) : steps_(std::move(steps)) {
  size_t count = 0;
  for (const std::vector<Entry>& entries : steps_) count += entries.size();
  // In place of a weight, each of these has its step and its place in that.
  std::vector<Entry> all;
  all.reserve(count);
  for (size_t step = 0; step < steps_.size(); ++step) {
    for (size_t place = 0; place < steps_[step].size(); ++place)
      all.emplace_back(steps_[step][place].key, static_cast<Weight>(step << 32 | place));
  }
  sort_by_key(all);
  keys_.reserve(count);
  for (const Entry& entry : all) {
    if (keys_.empty() || keys_.back() != entry.key) keys_.push_back(entry.key);
    steps_[entry.weight >> 32][entry.weight & UINT32_MAX].key = keys_.size() - 1;
  }
  for (size_t level = 0; level < sums_.size(); ++level)
    sums_[level].resize((keys_.size() >> (kGroupBits * level)) + 1);
}

void MovingRanks::add(size_t step, Weight times) {
  for (const Entry& entry : steps_[step]) {
    for (size_t level = 0; level < sums_.size(); ++level)
      sums_[level][entry.key >> (kGroupBits * level)] += times * entry.weight;
  }
}

Weight MovingRanks::rank(Key key) const {
  const size_t count = std::ranges::upper_bound(keys_, key) - keys_.begin();
  Weight sum = 0;
  size_t first = 0;
  for (size_t level = sums_.size(); level-- > 0;) {
    const size_t end = count >> (kGroupBits * level);
    sum = std::accumulate(&sums_[level][first], &sums_[level][end], sum);
    first = end << kGroupBits;
  }
  return sum;
}

std::optional<Key> MovingRanks::select(Weight rank) const {
  Weight left = std::max<Weight>(rank, 1);
  size_t at = 0;
  for (size_t level = sums_.size(); level-- > 0;) {
    const std::vector<Weight>& sums = sums_[level];
    for (at <<= kGroupBits; at < sums.size() && sums[at] < left; ++at) left -= sums[at];
    if (at == sums.size()) return std::nullopt;
  }
  return keys_[at];
}

std::optional<Key> MovingRanks::at_or_below(Key key) const {
  const Weight below = rank(key);
  return below == 0 ? std::nullopt : select(below);
}

}  // namespace storyboard
