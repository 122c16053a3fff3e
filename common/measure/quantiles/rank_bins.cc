#include "common/measure/quantiles/rank_bins.h"

#include <algorithm>
#include <limits>

#include "common/summary/coding/decimal.h"

namespace storyboard {
namespace {

constexpr Weight kSpotsPerBin = 16;

}  // namespace

RankBins::RankBins(CubeSampler& sampler, size_t count) {
  if (const std::vector<Key> values = sampler.few_values(); !values.empty()) {
    for (const Key value : values) {
      spots_.push_back(value);
      close_bin(value, true);
    }
    return;
  }
  const BatchView samples = sampler.samples();
  const Weight gap = std::max<Weight>(1, samples.weight() / static_cast<Weight>(count));
  const Weight spot_gap = std::max<Weight>(1, gap / kSpotsPerBin);
  Weight in_bin = 0;
  Weight since_spot = 0;
  Key earliest = 0;  // the next spot may move down to here to become a round number
  for (const Entry& sample : samples.entries) {
    if (sample.weight > 1 && 2 * sample.weight >= gap) {
      if (ends_.empty() || ends_.back() < sample.key - 1) close_bin(sample.key - 1, false);
      spots_.push_back(sample.key);
      close_bin(sample.key, true);
      in_bin = 0;
      earliest = sample.key + 1;
      continue;
    }
    for (since_spot += sample.weight; since_spot >= spot_gap; since_spot -= spot_gap) {
      const bool movable = sample.weight == 1 && earliest != 0;
      spots_.push_back(movable ? round_number_between(earliest, sample.key) : sample.key);
      earliest = sample.key + 1;
    }
    in_bin += sample.weight;
    if (in_bin >= gap) {
      close_bin(sample.key, false);
      in_bin = 0;
      earliest = sample.key + 1;
    }
  }
  close_bin(std::numeric_limits<Key>::max(), false);
}

void RankBins::close_bin(Key end, bool is_point) {
  ends_.push_back(end);
  is_point_.push_back(is_point ? 1 : 0);
  first_spot_.push_back(static_cast<uint32_t>(spots_.size()));
}

size_t RankBins::bin_of(Key key) const {
  size_t bin = 0;
  for (size_t count = ends_.size(); count > 1; count -= count / 2) {
    bin += count / 2 * static_cast<size_t>(ends_[bin + count / 2 - 1] < key);
  }
  return bin;
}

Key RankBins::draw(size_t bin, Key first, Key last, Random& random) const {
  const auto stop = spots_.begin() + first_spot_[bin + 1];
  const auto begin = std::lower_bound(spots_.begin() + first_spot_[bin], stop, first);
  const auto end = std::upper_bound(begin, stop, last);
  if (begin != end) return begin[random.below(end - begin)];
  return last <= ends_[bin] ? last : first;
}

}  // namespace storyboard
