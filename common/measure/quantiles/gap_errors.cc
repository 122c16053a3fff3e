#include "common/measure/quantiles/gap_errors.h"

#include <algorithm>
#include <cstring>
#include <limits>

#include "common/base/integers.h"

namespace storyboard {

GapErrors::GapErrors(std::span<const ErrorRange> ranges) : GapErrors(ranges.size()) {
  for (size_t tile = 0; tile < tiles_.size(); ++tile) {
    ErrorRange before;
    for (size_t at = 0; at < kTileGaps; ++at) {
      const ErrorRange range = ranges[std::min(tile * kTileGaps + at, gaps_ - 1)];
      steps_[tile][at] = {range.low - before.low, range.high - before.high};
      tiles_[tile].area += range.low + range.high;
      tiles_[tile].reach = hull(tiles_[tile].reach, before = range);
    }
  }
}

std::vector<ErrorRange> GapErrors::ranges() const {
  std::vector<ErrorRange> all;
  all.reserve(tiles_.size() * kTileGaps);
  Weight base = 0;
  for (size_t tile = 0; tile < tiles_.size(); ++tile) {
    ErrorRange range{base, base};
    for (const ErrorRange step : std::span(steps_[tile]).first(kTileGaps))
      all.push_back(range = {range.low + step.low, range.high + step.high});
    base += tiles_[tile].truth - tiles_[tile].estimate;
  }
  all.resize(gaps_);
  return all;
}

ErrorRange GapErrors::measure(size_t tile) const {
  ErrorRange range;
  ErrorRange all{std::numeric_limits<Weight>::max(), std::numeric_limits<Weight>::min()};
  for (const ErrorRange step : std::span(steps_[tile]).first(kTileGaps)) {
    range = {range.low + step.low, range.high + step.high};
    all = hull(all, range);
  }
  tiles_[tile].reach = {all.low + tiles_[tile].estimate, all.high - tiles_[tile].truth};
  return all;
}

ErrorRange GapErrors::extremes() const {
  ErrorRange found;
  Weight base = 0;
  for (size_t index = 0; index < tiles_.size(); ++index) {
    const Tile& tile = tiles_[index];
    if (base + tile.reach.low - tile.estimate < found.low ||
        base + tile.reach.high + tile.truth > found.high) {
      const ErrorRange own = measure(index);
      found = hull(found, {base + own.low, base + own.high});
    }
    base += tile.truth - tile.estimate;
  }
  return found;
}

// A gap costs the sum, over the gaps before it, of their doubled errors less the level. No loop
// has a branch that depends on the errors. Costs wrap around beyond 2^48 records, which can
// make a choice worse but never a bound wrong.
void GapErrors::narrow(Search& search, std::span<const Weight> bases) const {
  auto& [first, last, level] = search;
  if (last / kTileGaps - first / kTileGaps <= 2) return;
  size_t best = first / kTileGaps + 1;
  Weight above = 0;  // what the edge at hand costs more than the best
  for (size_t tile = best; tile < last / kTileGaps; ++tile) {
    above = wrapping_add(above, Weight{kTileGaps} * (2 * bases[tile] - level) + tiles_[tile].area);
    const Weight is_better = above >> 63;
    best = std::max<size_t>(best, (tile + 1) & is_better);
    above &= ~is_better;
  }
  first = std::max(first, (best - 1) * kTileGaps);
  last = std::min(last, (best + 1) * kTileGaps - 1);
  for (size_t at = 0; at < kTileGaps; at += 4) {
    __builtin_prefetch(&steps_[best - 1][at]);
    __builtin_prefetch(&steps_[best][at]);
  }
}

size_t GapErrors::best_gap(Search search, std::span<const Weight> bases) const {
  const auto [first, last, level] = search;
  // The lowest bits of a cost count the gaps, so that the least cost tells where it is.
  constexpr int kGapBits = 7;
  Weight cost = 0;
  Weight least = 0;
  for (size_t gap = first; gap <= last;) {
    const size_t tile = gap / kTileGaps;
    const ErrorRange* step = steps_[tile].data();
    const ErrorRange* const start = step + gap % kTileGaps;
    const size_t count = std::min(last + 1, (tile + 1) * kTileGaps) - gap;
    Weight excess = 2 * bases[tile] - level;
    for (; step != start; ++step) excess += step->low + step->high;
    for (; step != start + count; ++step) {
      least = std::min(least, cost);
      excess += step->low + step->high;
      cost = wrapping_add(cost, (excess << kGapBits) + 1);
    }
    gap += count;
  }
  return first + (least & ((1 << kGapBits) - 1));
}

std::vector<size_t> GapErrors::best_gaps(std::span<Search> searches) const {
  std::vector<Weight> bases(tiles_.size());
  for (size_t tile = 1; tile < bases.size(); ++tile)
    bases[tile] = bases[tile - 1] + tiles_[tile - 1].truth - tiles_[tile - 1].estimate;
  for (Search& search : searches) narrow(search, bases);
  std::vector<size_t> best(searches.size());
  std::ranges::transform(searches, best.begin(),
                         [&](Search each) { return best_gap(each, bases); });
  return best;
}

// For each tile its sums, and then the low 16 bits of its steps or, if any needs more, all bits.
void GapErrors::pack(std::string& out) const {
  for (size_t tile = 0; tile < tiles_.size(); ++tile) {
    put_fixed64(out, tiles_[tile].truth);
    put_fixed64(out, tiles_[tile].area);
    if (tiles_[tile].truth > UINT16_MAX) {
      out.append(reinterpret_cast<const char*>(steps_[tile].data()), sizeof(Steps));
      continue;
    }
    std::array<uint16_t, 2 * kTileGaps> narrow{};
    for (size_t at = 0; at < kTileGaps; ++at) {
      narrow[2 * at] = static_cast<uint16_t>(steps_[tile][at].low);
      narrow[2 * at + 1] = static_cast<uint16_t>(steps_[tile][at].high);
    }
    out.append(reinterpret_cast<const char*>(narrow.data()), sizeof narrow);
  }
}

void GapErrors::add_packed(ByteReader& in) {
  const auto add_steps = [&](auto numbers, Steps& steps) {
    std::memcpy(numbers.data(), in.take(sizeof numbers).data(), sizeof numbers);
    for (size_t at = 0; at < kTileGaps; ++at) {
      steps[at].low += numbers[2 * at];
      steps[at].high += numbers[2 * at + 1];
    }
  };
  for (size_t tile = 0; tile < tiles_.size(); ++tile) {
    const auto truth = static_cast<Weight>(in.fixed64());
    tiles_[tile].truth += truth;
    tiles_[tile].area += static_cast<Weight>(in.fixed64());
    truth > UINT16_MAX ? add_steps(std::array<Weight, 2 * (kTileGaps + 1)>(), steps_[tile])
                       : add_steps(std::array<uint16_t, 2 * kTileGaps>(), steps_[tile]);
  }
}

}  // namespace storyboard
