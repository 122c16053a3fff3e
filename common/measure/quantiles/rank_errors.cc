#include "common/measure/quantiles/rank_errors.h"

#include <algorithm>
#include <array>
#include <limits>

#include "common/summary/coding/number_code.h"

namespace storyboard {
namespace {

constexpr size_t kTileGaps = GapTable::kTileGaps;

}  // namespace

/// A gap, and its cost over that of the first gap that was looked at.
struct RankErrors::Choice {
  size_t gap = 0;
  Weight cost = 0;
};

// One gap before the first probe, and one after the last gap to take its steps.
RankErrors::RankErrors(std::span<const Key> grid)
    : gaps_(grid), steps_(grid.size() + 2), radii_(grid.size() + 2) {}

void RankErrors::apply(std::span<const Entry> entries, Weight sign) {
  std::array<uint32_t, 128> found{};
  for (size_t first = 0; first < entries.size(); first += found.size()) {
    const std::span batch = entries.subspan(first, std::min(found.size(), entries.size() - first));
    gaps_.find(batch, found.back(), found.data());
    for (size_t i = 0; i < batch.size(); ++i) {
      const Entry entry = batch[i];
      const size_t gap = found[i];
      const Weight inside = entry.weight * static_cast<Weight>(gaps_.start_of(gap) != entry.key);
      steps_[gap] += sign * (2 * entry.weight - inside);
      radii_[gap] += inside;
      steps_[gap + 1] += sign * inside;
    }
  }
}

std::string RankErrors::counts_of(const Records& records) const {
  RankErrors counts(probes());
  records.for_each([&](const Batch& batch) { counts.add(batch.entries); });
  std::string out;
  counts.steps_.pack(out);
  counts.radii_.pack(out);
  return out;
}

void RankErrors::add_counts(ByteReader& in) {
  steps_.add_packed(in);
  radii_.add_packed(in);
}

ErrorRange RankErrors::range() const {
  const ErrorRange doubled = extremes_of(steps_, radii_);
  return {doubled.low / 2, doubled.high / 2};
}

/// Sets `best` to the best of the gaps from `first` to `last` of one tile, whose base is `excess`
/// above the level. Returns the cost of the gap after `last`.
Weight RankErrors::search_tile(size_t first, size_t last, Weight excess, Choice& best) const {
  const size_t tile = first / kTileGaps;
  const size_t lane = tile % GapTable::kRowTiles;
  const GapTable::Row* row = &steps_.rows()[tile / GapTable::kRowTiles * kTileGaps];
  for (size_t gap = tile * kTileGaps; gap < first; ++gap) excess += (row++)->of_tile[lane];
  Weight cost = 0;
  Weight least = 0;
  size_t least_gap = first;
  for (size_t gap = first; gap <= last; ++gap) {
    least_gap = cost < least ? gap : least_gap;
    least = std::min(least, cost);
    excess += (row++)->of_tile[lane];
    cost += excess;
  }
  best = {least_gap, least};
  return cost;
}

size_t RankErrors::best_gap(size_t first, size_t last, Weight level, const TileCosts& costs) const {
  const auto search = [&](size_t tile, Choice& best) {
    return search_tile(std::max(first, tile * kTileGaps),
                       std::min(last, (tile + 1) * kTileGaps - 1), costs.base[tile] - level, best);
  };
  const size_t first_tile = first / kTileGaps;
  const size_t last_tile = last / kTileGaps;
  Choice best;
  Int128 above = search(first_tile, best);  // the next tile's first gap, over the best so far
  if (first_tile == last_tile) return best.gap;
  above -= best.cost;

  size_t best_tile = first_tile;
  for (size_t tile = first_tile + 1; tile < last_tile; ++tile) {
    const bool is_better = above + costs.least[tile] < 0;
    best_tile = is_better ? tile : best_tile;
    above = (is_better ? -costs.least[tile] : above) + costs.across[tile];
  }
  Choice in_last;
  search(last_tile, in_last);
  if (above + in_last.cost < 0) return in_last.gap;
  if (best_tile != first_tile) search(best_tile, best);
  return best.gap;
}

// An estimate of weight h takes h off the error e of every gap from its own on, which changes
// e^2 by -2h(e - h/2). So a gap costs the sum of e - h/2 over the gaps that it leaves out.
std::vector<std::optional<Key>> RankErrors::best_probes(std::span<const Chunk> chunks) const {
  const auto gaps_of = [&](auto key_of_chunk) {
    std::vector<Entry> keys(chunks.size());
    for (size_t i = 0; i < chunks.size(); ++i) keys[i].key = key_of_chunk(chunks[i]);
    std::vector<uint32_t> gaps(chunks.size());
    gaps_.find(keys, 0, gaps.data());
    return gaps;
  };
  // A chunk's probes start the gaps after the first of these, up to the second.
  const std::vector<uint32_t> before = gaps_of([](const Chunk& chunk) { return chunk.first - 1; });
  const std::vector<uint32_t> last = gaps_of([](const Chunk& chunk) { return chunk.last; });

  // A tile that lies inside a chunk gets its level. Those at the ends are searched gap by gap.
  TileCosts costs(steps_.tiles());
  std::vector<Weight> levels(chunks.size());
  Weight placed = 0;
  for (size_t i = 0; i < chunks.size(); placed += chunks[i++].weight) {
    levels[i] = 2 * placed + chunks[i].weight;
    for (size_t tile = (before[i] + 1) / kTileGaps + 1; tile < last[i] / kTileGaps; ++tile)
      costs.level[tile] = levels[i];
  }
  costs.find(steps_);

  std::vector<std::optional<Key>> probes(chunks.size());
  for (size_t i = 0; i < chunks.size(); ++i) {
    if (before[i] < last[i])
      probes[i] = gaps_.start_of(best_gap(before[i] + 1, last[i], levels[i], costs));
  }
  return probes;
}

RankErrors RankErrors::refined(const ProbeGrid& more) const {
  ProbeGrid grid;
  std::ranges::set_union(probes(), more, std::back_inserter(grid));
  RankErrors finer(grid);
  finer.steps_[0] = steps_[0];
  finer.radii_[0] = radii_[0];
  size_t old = 0;
  for (size_t gap = 1; gap <= grid.size(); ++gap) {
    if (gaps_.start_of(old + 1) == finer.gaps_.start_of(gap)) finer.steps_[gap] = steps_[++old];
    finer.radii_[gap] = radii_[old];
  }
  finer.steps_[grid.size() + 1] = steps_[probes().size() + 1];
  finer.radii_[grid.size() + 1] = radii_[probes().size() + 1];
  return finer;
}

RankErrors RankErrors::coarsened(size_t probes) const {
  const size_t count = gaps_.probes().size();
  if (count <= probes) return *this;
  // The first and the last stay, so that no doubt reaches beyond them.
  std::vector<size_t> kept(probes);
  for (size_t i = 0; i < probes; ++i) kept[i] = 1 + i * (count - 1) / (probes - 1);
  ProbeGrid grid(probes);
  std::ranges::transform(kept, grid.begin(), [&](size_t gap) { return gaps_.start_of(gap); });
  kept.insert(kept.end(), {count + 1, count + 2});

  RankErrors coarser(grid);
  Weight centre = 0;
  Weight coarser_centre = 0;
  for (size_t wide = 0, gap = 0; wide < kept.size(); ++wide) {
    Weight low = std::numeric_limits<Weight>::max();
    Weight high = std::numeric_limits<Weight>::min();
    for (; gap < kept[wide]; ++gap) {
      centre += steps_[gap];
      low = std::min(low, centre - radii_[gap]);
      high = std::max(high, centre + radii_[gap]);
    }
    const Weight middle = (low + high) / 2;  // both are even
    coarser.steps_[wide] = middle - std::exchange(coarser_centre, middle);
    coarser.radii_[wide] = high - middle;
  }
  return coarser;
}

void RankErrors::save(std::string& out) const {
  BitWriter bits;
  if (!probes().empty()) NumberCode().put(bits, probes());
  AdaptiveCode step_code;
  AdaptiveCode radius_code;
  for (size_t gap = 0; gap < probes().size() + 2; ++gap) {
    step_code.put(bits, zigzag(steps_[gap]));
    radius_code.put(bits, radii_[gap]);
  }
  put_varint(out, probes().size());
  put_string(out, std::move(bits).finish());
}

RankErrors RankErrors::load(ByteReader& in) {
  const uint64_t probe_count = in.varint();
  BitReader bits(in.string());
  if (probe_count > bits.remaining()) throw DamagedData("a count exceeds the data");
  ProbeGrid grid(probe_count);
  if (probe_count > 0) NumberCode().get(bits, grid);
  RankErrors errors(grid);
  AdaptiveCode step_code;
  AdaptiveCode radius_code;
  // Doubled, and of truth and estimate together.
  constexpr Weight kMost = 4 * kMaxWeight;
  Int128 centre = 0;
  for (size_t gap = 0; gap < probe_count + 2; ++gap) {
    centre += errors.steps_[gap] = unzigzag(step_code.get(bits));
    const uint64_t radius = radius_code.get(bits);
    if (centre < -kMost || centre > kMost || radius > kMost)
      throw DamagedData("an error is out of range");
    errors.radii_[gap] = static_cast<Weight>(radius);
  }
  return errors;
}

}  // namespace storyboard
