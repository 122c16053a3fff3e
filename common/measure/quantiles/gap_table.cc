#include "common/measure/quantiles/gap_table.h"

#include <algorithm>
#include <cstring>
#include <utility>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/measure/quantiles/gap_table.cc"
#include <hwy/foreach_target.h>
// This one has to come second.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace storyboard::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Row = GapTable::Row;
using Tag = hn::CappedTag<Weight, GapTable::kRowTiles>;

constexpr size_t kTileGaps = GapTable::kTileGaps;
constexpr size_t kRowTiles = GapTable::kRowTiles;

ErrorRange find_extremes(std::span<const Row> steps, std::span<const Row> radii) {
  const Tag tag;
  ErrorRange range;
  Weight base = 0;
  for (size_t first = 0; first < steps.size(); first += kTileGaps) {
    Row rises;
    Row lows;
    Row highs;
    for (size_t tile = 0; tile < kRowTiles; tile += hn::Lanes(tag)) {
      auto rise = hn::Zero(tag);
      auto low = rise;
      auto high = rise;
      for (size_t row = first; row < first + kTileGaps; ++row) {
        rise = hn::Add(rise, hn::Load(tag, &steps[row].of_tile[tile]));
        const auto radius = hn::Load(tag, &radii[row].of_tile[tile]);
        low = hn::Min(low, hn::Sub(rise, radius));
        high = hn::Max(high, hn::Add(rise, radius));
      }
      hn::Store(rise, tag, &rises.of_tile[tile]);
      hn::Store(low, tag, &lows.of_tile[tile]);
      hn::Store(high, tag, &highs.of_tile[tile]);
    }
    for (size_t tile = 0; tile < kRowTiles; base += rises.of_tile[tile++])
      range = hull(range, {base + lows.of_tile[tile], base + highs.of_tile[tile]});
  }
  return range;
}

void find_bases(std::span<const Row> steps, Weight* bases) {
  const Tag tag;
  for (size_t first = 0; first < steps.size(); first += kTileGaps) {
    for (size_t tile = 0; tile < kRowTiles; tile += hn::Lanes(tag)) {
      auto rise = hn::Zero(tag);
      for (size_t row = first; row < first + kTileGaps; ++row)
        rise = hn::Add(rise, hn::Load(tag, &steps[row].of_tile[tile]));
      hn::StoreU(rise, tag, bases + first / kTileGaps * kRowTiles + tile);
    }
  }
  Weight base = 0;
  for (Weight& rise : std::span(bases, steps.size() / kTileGaps * kRowTiles))
    base += std::exchange(rise, base);
}

void find_costs(std::span<const Row> steps, TileCosts& costs) {
  const Tag tag;
  find_bases(steps, costs.base.data());
  for (size_t tile = 0; tile < costs.base.size(); tile += hn::Lanes(tag)) {
    auto excess = hn::Sub(hn::LoadU(tag, &costs.base[tile]), hn::LoadU(tag, &costs.level[tile]));
    auto cost = hn::Zero(tag);
    auto least = cost;
    for (const Row& row : steps.subspan(tile / kRowTiles * kTileGaps, kTileGaps)) {
      least = hn::Min(least, cost);
      excess = hn::Add(excess, hn::Load(tag, &row.of_tile[tile % kRowTiles]));
      cost = hn::Add(cost, excess);
    }
    hn::StoreU(least, tag, &costs.least[tile]);
    hn::StoreU(cost, tag, &costs.across[tile]);
  }
}

// The compiler makes vectors of these two by itself.

/// Returns all the bits that are set in any number.
Weight narrow(const Weight* HWY_RESTRICT numbers, size_t count, char* HWY_RESTRICT out) {
  Weight bits = 0;
  for (size_t i = 0; i < count; ++i) {
    const auto low = static_cast<uint16_t>(numbers[i]);
    std::memcpy(out + sizeof low * i, &low, sizeof low);
    bits |= numbers[i];
  }
  return bits;
}

void add_narrow(const char* HWY_RESTRICT in, size_t count, Weight* HWY_RESTRICT numbers) {
  for (size_t i = 0; i < count; ++i) {
    uint16_t low = 0;
    std::memcpy(&low, in + sizeof low * i, sizeof low);
    numbers[i] += low;
  }
}

}  // namespace storyboard::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace storyboard {

HWY_EXPORT(find_extremes);
HWY_EXPORT(find_costs);
HWY_EXPORT(narrow);
HWY_EXPORT(add_narrow);

ErrorRange extremes_of(const GapTable& steps, const GapTable& radii) {
  return HWY_DYNAMIC_DISPATCH(find_extremes)(steps.rows(), radii.rows());
}

void TileCosts::find(const GapTable& steps) {
  HWY_DYNAMIC_DISPATCH(find_costs)(steps.rows(), *this);
}

// The low 16 bits of each number, and then the place and the higher bits of those that have any.
void GapTable::pack(std::string& out) const {
  const std::span numbers(reinterpret_cast<const Weight*>(rows_.data()), rows_.size() * kRowTiles);
  const size_t start = out.size();
  out.resize(start + sizeof(uint16_t) * numbers.size());
  const Weight bits = HWY_DYNAMIC_DISPATCH(narrow)(numbers.data(), numbers.size(), &out[start]);
  std::vector<Entry> large;
  for (size_t i = 0; bits >> 16 != 0 && i < numbers.size(); ++i) {
    if (numbers[i] >> 16 != 0) large.emplace_back(i, numbers[i] >> 16 << 16);
  }
  put_array(out, large);
}

void GapTable::add_packed(ByteReader& in) {
  const std::span numbers(reinterpret_cast<Weight*>(rows_.data()), rows_.size() * kRowTiles);
  const std::string_view low = in.take(sizeof(uint16_t) * numbers.size());
  HWY_DYNAMIC_DISPATCH(add_narrow)(low.data(), numbers.size(), numbers.data());
  for (const Entry& large : in.array<Entry>()) {
    if (large.key >= numbers.size()) throw DamagedData("a count is not on the grid");
    numbers[large.key] += large.weight;
  }
}

}  // namespace storyboard
#endif
