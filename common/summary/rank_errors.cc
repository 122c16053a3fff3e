#include "common/summary/rank_errors.h"

#include <algorithm>
#include <limits>

#include "common/summary/number_code.h"

namespace storyboard {
namespace {

constexpr Key kTopKey = std::numeric_limits<Key>::max();

/// The index of the last of `count` ascending keys that is <= `key`, given that the first is.
size_t last_at_most(const Key* keys, size_t count, Key key) {
  size_t found = 0;
  while (count > 1) {
    const size_t half = count / 2;
    found += half * static_cast<size_t>(keys[found + half] <= key);
    count -= half;
  }
  return found;
}

}  // namespace

struct RankErrors::Choice {
  Int128 cost;
  size_t cell;

  void consider(Int128 other_cost, size_t other_cell) {
    if (other_cost < cost || (other_cost == cost && other_cell < cell)) {
      cost = other_cost;
      cell = other_cell;
    }
  }
};

RankErrors::RankErrors(const ProbeGrid& grid) : probe_count_(grid.size()) {
  // One cell before the first probe, and one after the last cell to take its steps.
  const size_t tiles = (grid.size() + 1) / kTileCells + 1;
  starts_.assign(tiles * kTileCells, kTopKey);
  starts_[0] = 0;
  std::ranges::copy(grid, starts_.begin() + 1);
  for (size_t tile = 0; tile < tiles; ++tile) tile_starts_.push_back(starts_[tile * kTileCells]);
  tile_starts_.push_back(kTopKey);
  cells_.resize(starts_.size());
  tiles_.resize(tiles);
  stale_.resize(tiles, 1);
}

size_t RankErrors::cell_in_tile(size_t tile, Key key) const {
  size_t cell = tile * kTileCells;
  for (size_t half = kTileCells / 2; half > 0; half /= 2) {
    cell += half * static_cast<size_t>(starts_[cell + half] <= key);
  }
  return cell;
}

size_t RankErrors::cell_of(Key key) const {
  return cell_in_tile(last_at_most(tile_starts_.data(), tiles_.size(), key), key);
}

void RankErrors::apply(std::span<const Entry> entries, Weight sign) {
  size_t tile = 0;
  for (const Entry& entry : entries) {
    while (tile_starts_[tile + 1] <= entry.key) ++tile;
    const size_t cell = cell_in_tile(tile, entry.key);
    const Weight inside = entry.weight * static_cast<Weight>(starts_[cell] != entry.key);
    cells_[cell].step += sign * (2 * entry.weight - inside);
    cells_[cell].radius += inside;
    cells_[cell + 1].step += sign * inside;
    stale_[tile] = 1;
    stale_[(cell + 1) / kTileCells] = 1;
  }
}

void RankErrors::refresh(size_t tile) {
  Tile fresh{.low = std::numeric_limits<Weight>::max(), .high = std::numeric_limits<Weight>::min()};
  for (const Cell& cell : std::span(cells_).subspan(tile * kTileCells, kTileCells)) {
    fresh.rise += cell.step;
    fresh.area += fresh.rise;
    fresh.low = std::min(fresh.low, fresh.rise - cell.radius);
    fresh.high = std::max(fresh.high, fresh.rise + cell.radius);
  }
  tiles_[tile] = fresh;
  stale_[tile] = 0;
}

ErrorRange RankErrors::settle() {
  ErrorRange doubled;
  Weight base = 0;
  for (size_t index = 0; index < tiles_.size(); ++index) {
    if (stale_[index] != 0) refresh(index);
    Tile& tile = tiles_[index];
    tile.base = base;
    doubled = hull(doubled, {base + tile.low, base + tile.high});
    base += tile.rise;
  }
  return {doubled.low / 2, doubled.high / 2};
}

/// Offers `best` the cells from `first` to `last` of one tile, where the first costs `cost`.
/// Returns how much more the cell after `last` costs.
Weight RankErrors::search_tile(size_t first, size_t last, Weight level, Int128 cost,
                               Choice& best) const {
  Weight excess = tiles_[first / kTileCells].base - level;
  for (size_t cell = first - first % kTileCells; cell < first; ++cell) excess += cells_[cell].step;
  Weight sum = 0;
  Weight least = 0;
  size_t least_cell = first;
  for (size_t cell = first; cell <= last; ++cell) {
    least_cell = sum < least ? cell : least_cell;
    least = std::min(least, sum);
    excess += cells_[cell].step;
    sum += excess;
  }
  best.consider(cost + least, least_cell);
  return sum;
}

// An estimate of weight h takes h off the error e of every cell from its own on, which changes
// e^2 by -2h(e - h/2). So a cell costs the sum of e - h/2 over the cells that it leaves out.
std::optional<Key> RankErrors::best_probe(Key first, Key last, Weight weight, Weight placed) const {
  const size_t begin = cell_of(first - 1) + 1;
  const size_t end = cell_of(last);
  if (begin > end) return std::nullopt;
  const Weight level = 2 * placed + weight;
  const size_t first_tile = begin / kTileCells;
  const size_t last_tile = end / kTileCells;
  constexpr auto kCells = static_cast<Weight>(kTileCells);
  const auto cost_across = [&](const Tile& tile) {
    return tile.area + kCells * (tile.base - level);
  };

  Choice best{0, begin};
  const size_t first_stop = std::min(end, (first_tile + 1) * kTileCells - 1);
  const Int128 after_first = search_tile(begin, first_stop, level, 0, best);
  if (first_tile == last_tile) return starts_[best.cell];

  Int128 cost = after_first;
  for (size_t index = first_tile + 1; index < last_tile; ++index) {
    best.consider(cost, index * kTileCells);
    cost += cost_across(tiles_[index]);
  }
  search_tile(last_tile * kTileCells, end, level, cost, best);

  // Look inside only those tiles whose steepest way down and up again could reach the best so far.
  cost = after_first;
  for (size_t index = first_tile + 1; index < last_tile; ++index) {
    const Tile& tile = tiles_[index];
    const Weight across = cost_across(tile);
    const Weight down = kCells * std::min<Weight>(0, tile.base + tile.low - level);
    const Weight up = kCells * std::max<Weight>(0, tile.base + tile.high - level);
    if (cost + std::max(down, across - up) <= best.cost) {
      search_tile(index * kTileCells, (index + 1) * kTileCells - 1, level, cost, best);
    }
    cost += across;
  }
  return starts_[best.cell];
}

RankErrors RankErrors::refined(const ProbeGrid& more) const {
  ProbeGrid grid;
  std::ranges::set_union(probes(), more, std::back_inserter(grid));
  RankErrors finer(grid);
  finer.cells_[0] = cells_[0];
  size_t old = 0;
  for (size_t cell = 1; cell <= grid.size(); ++cell) {
    const bool is_old = starts_[old + 1] == finer.starts_[cell];
    finer.cells_[cell] = is_old ? cells_[++old] : Cell{0, cells_[old].radius};
  }
  finer.cells_[grid.size() + 1] = cells_[probe_count_ + 1];
  return finer;
}

void RankErrors::save(std::string& out) const {
  BitWriter bits;
  if (probe_count_ > 0) NumberCode().put(bits, std::span(starts_).subspan(1, probe_count_));
  AdaptiveCode step_code;
  AdaptiveCode radius_code;
  for (const Cell& cell : std::span(cells_).first(probe_count_ + 2)) {
    step_code.put(bits, zigzag(cell.step));
    radius_code.put(bits, cell.radius);
  }
  put_varint(out, probe_count_);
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
  for (Cell& cell : std::span(errors.cells_).first(probe_count + 2)) {
    cell.step = unzigzag(step_code.get(bits));
    const uint64_t radius = radius_code.get(bits);
    centre += cell.step;
    if (centre < -kMost || centre > kMost || radius > kMost)
      throw DamagedData("an error is out of range");
    cell.radius = static_cast<Weight>(radius);
  }
  return errors;
}

}  // namespace storyboard
