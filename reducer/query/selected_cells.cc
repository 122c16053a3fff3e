#include "reducer/query/selected_cells.h"

#include <algorithm>
#include <numeric>

#include "common/summary/cube/numbering.h"

namespace storyboard {
namespace {

/// For each cell of a layer, a query has about this many numbers at a time, besides its codes.
constexpr int64_t kNumbersPerCell = 7;

}  // namespace

SelectedCells::SelectedCells(const CubeLayer& layer, const Selection& selection,
                             QueryMemory& memory)
    : layer_(layer), charge_(memory) {
  charge_.add(kNumbersPerCell * static_cast<int64_t>(sizeof(uint32_t) * layer.cell_count()));
  if (selection.filtered().empty()) {
    cells_.resize(layer.cell_count());
    std::iota(cells_.begin(), cells_.end(), 0);
  }
  bool first = true;
  for (const auto& [dimension, filter] : selection.filtered()) {
    std::vector<uint32_t> passing = index(dimension).cells_with(filter);
    if (std::exchange(first, false)) {
      cells_ = std::move(passing);
      continue;
    }
    std::vector<uint32_t> both;
    std::ranges::set_intersection(cells_, passing, std::back_inserter(both));
    cells_ = std::move(both);
  }
}

std::vector<uint32_t> SelectedCells::groups(DimensionSet dimensions) {
  Numbering numbering(cells_.size());
  for (; dimensions != 0; dimensions &= dimensions - 1) {
    const size_t dimension = std::countr_zero(dimensions);
    numbering.refine(codes(dimension), index(dimension).values().size());
  }
  return std::move(numbering).finish();
}

const DimensionIndex& SelectedCells::index(size_t dimension) {
  const auto [entry, is_new] = indexes_.try_emplace(dimension, layer_, dimension);
  // It has each value twice: by itself, and in its page.
  if (is_new) charge_.add(2 * heap_bytes(entry->second.values()));
  return entry->second;
}

const std::vector<uint32_t>& SelectedCells::codes(size_t dimension) {
  const auto [entry, is_new] = codes_.try_emplace(dimension);
  if (is_new) {
    charge_.add(heap_bytes(cells_));
    const std::vector<uint32_t> all = index(dimension).codes();
    entry->second.reserve(cells_.size());
    for (const uint32_t cell : cells_) entry->second.push_back(all[cell]);
  }
  return entry->second;
}

}  // namespace storyboard
