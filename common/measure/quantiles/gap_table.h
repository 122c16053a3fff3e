#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "common/base/bytes.h"
#include "common/summary/entry.h"

namespace storyboard {

/// A number for each gap of a probe grid, laid out so that vectors can go along several stretches
/// of it at once. A **tile** is 32 consecutive gaps. Eight tiles lie side by side, so that one row
/// in memory has the same gap of each. The results do not depend on which vectors the CPU has.
class GapTable {
 public:
  static constexpr size_t kTileGaps = 32;
  static constexpr size_t kRowTiles = 8;

  struct alignas(64) Row {
    std::array<Weight, kRowTiles> of_tile;
  };

  /// At least so many, all 0.
  explicit GapTable(size_t gaps) : rows_((gaps / (kTileGaps * kRowTiles) + 1) * kTileGaps, Row{}) {}

  size_t tiles() const { return rows_.size() / kTileGaps * kRowTiles; }
  std::span<const Row> rows() const { return rows_; }

  Weight& operator[](size_t gap) { return rows_[row_of(gap)].of_tile[gap / kTileGaps % kRowTiles]; }

  Weight operator[](size_t gap) const {
    return rows_[row_of(gap)].of_tile[gap / kTileGaps % kRowTiles];
  }

  /// Two bytes for each number, and more for those that need it. None is negative.
  void pack(std::string& out) const;

  /// Adds what a table of the same size has packed.
  void add_packed(ByteReader& in);

 private:
  static size_t row_of(size_t gap) {
    return gap / (kTileGaps * kRowTiles) * kTileGaps + gap % kTileGaps;
  }

  std::vector<Row> rows_;
};

/// With a gap's centre being the sum of the `steps` up to its own: the least and the greatest of
/// all centres, less and plus their `radii`, and of 0.
ErrorRange extremes_of(const GapTable& steps, const GapTable& radii);

/// What some centres are above a level, in each tile. Its sum over the gaps before some gap of
/// the tile is that gap's cost.
struct TileCosts {
  explicit TileCosts(size_t tiles) : level(tiles), base(tiles), least(tiles), across(tiles) {}

  /// Fills in all else from the levels.
  void find(const GapTable& steps);

  std::vector<Weight> level;
  /// The centre of the gap before the tile.
  std::vector<Weight> base;
  /// The least cost of any of its gaps, and that of the gap after its last.
  std::vector<Weight> least;
  std::vector<Weight> across;
};

}  // namespace storyboard
