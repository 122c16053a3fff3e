#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "common/base/bytes.h"
#include "common/summary/entry.h"

namespace storyboard {

/// The least and the greatest rank error in each gap of a probe grid.
///
/// A record changes the error of all later gaps, and a grid has far more gaps than a segment has
/// records. So the errors are kept in two levels, and the time for a segment follows its records.
/// A **tile** of 32 gaps has the sums of what has fallen into it, and each gap only has the steps
/// from the gap before it. A record changes one tile and two steps. Searches go over the tiles,
/// and look at single gaps only where the answer may lie.
class GapErrors {
 public:
  /// Starts with no error in any of so many gaps.
  explicit GapErrors(size_t gaps)
      : gaps_(gaps), tiles_((gaps + kTileGaps - 1) / kTileGaps), steps_(tiles_.size()) {}
  /// Starts with one range for each gap.
  explicit GapErrors(std::span<const ErrorRange> ranges);
  /// The range of each gap. It takes time for every one.
  std::vector<ErrorRange> ranges() const;

  /// Counts a true record that lies on the probe at the start of the gap, or else `inside` it.
  /// Inside, it may lie before or after any value there, so only the gap's greatest error rises.
  void add(size_t gap, bool inside, Weight weight) {
    Tile& tile = tiles_[gap / kTileGaps];
    Steps& steps = steps_[gap / kTileGaps];
    const size_t at = gap % kTileGaps;
    steps[at].high += weight;
    steps[at + inside].low += weight;
    tile.truth += weight;
    tile.area += weight * static_cast<Weight>(2 * (kTileGaps - at) - inside);
  }

  /// Counts an estimate in the same way.
  void subtract(size_t gap, bool inside, Weight weight) {
    Tile& tile = tiles_[gap / kTileGaps];
    Steps& steps = steps_[gap / kTileGaps];
    const size_t at = gap % kTileGaps;
    steps[at].low -= weight;
    steps[at + inside].high -= weight;
    tile.estimate += weight;
    tile.area -= weight * static_cast<Weight>(2 * (kTileGaps - at) - inside);
  }

  /// Appends errors that started at zero and have seen only add(), in four bytes for each gap.
  void pack(std::string& out) const;
  /// Adds what errors of the same size have packed. Throws DamagedData.
  void add_packed(ByteReader& in);

  /// The hull of all gaps' ranges, and of 0.
  ErrorRange extremes() const;

  /// An estimate that may go to the start of any gap from `first` to `last`. It takes its weight
  /// off the errors from there on, which lowers their squares wherever they are above half of that
  /// weight. `level` is twice the error at which it neither gains nor loses.
  struct Search {
    size_t first = 0;
    size_t last = 0;
    Weight level = 0;
  };

  /// For each search, the gap where the estimate leaves the least sum of squared errors; the first
  /// of equals. A search over more than three tiles finds the best edge between two tiles, and
  /// then the best gap of those two.
  std::vector<size_t> best_gaps(std::span<Search> searches) const;

 private:
  static constexpr size_t kTileGaps = 32;

  /// A tile's **base** is the truth less the estimates of all tiles before it. A gap's range is
  /// the base plus the tile's steps up to its own. The step after the last gap is never read.
  using Steps = std::array<ErrorRange, kTileGaps + 1>;

  struct Tile {
    Weight truth = 0;
    Weight estimate = 0;
    /// The sum of both ends of its gaps' ranges, each less the base.
    Weight area = 0;
    /// No range of the tile reaches further from the base than this plus {-estimate, truth}. That
    /// was exact when measure() last looked, and has stayed true since without being touched.
    mutable ErrorRange reach;
  };

  /// Makes a tile's reach exact, and returns the hull of its ranges less the base.
  ErrorRange measure(size_t tile) const;
  /// Leaves of a long search the two tiles around the best edge, and starts to fetch them.
  void narrow(Search& search, std::span<const Weight> bases) const;
  size_t best_gap(Search search, std::span<const Weight> bases) const;

  size_t gaps_;
  std::vector<Tile> tiles_;
  std::vector<Steps> steps_;
};

}  // namespace storyboard
