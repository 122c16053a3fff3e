#pragma once

#include <span>
#include <vector>

#include "common/store/view.h"

namespace storyboard {

// A window of time is covered with whole segments of the coarsest view that has any inside it. The
// ragged ends are covered with the next view in the same way, and what is left in the end with the
// base. Queries are answered from such a cover, and coarse views are made from one.

/// Consecutive segments of a view that all go into one window.
struct Piece {
  /// Counted in the supplying view's own segments.
  SegmentRange segments;
  int64_t window = 0;
};

/// What one view gives to a cover.
struct Supply {
  const View* view = nullptr;
  /// The pieces ascend, in their segments and in their windows.
  std::vector<Piece> pieces;
  /// About how many entries the pieces have, in all series.
  double entries = 0;
};

class Cover {
 public:
  /// `base` has every summarised record once, and no edge of a range will fall inside one of its
  /// segments. `rollups` are of the same records, in the order in which to try them. Any `fresh`
  /// view comes on top. All outlive the cover.
  Cover(std::span<const View* const> base, std::span<const View* const> rollups,
        const View* fresh = nullptr);

  /// `range` is in the finest view's segments, and lies after those that were added before.
  void add(SegmentRange range, int64_t window);

  /// The supplies of the views that give anything.
  std::vector<Supply> finish() &&;

 private:
  void cover(SegmentRange range, int64_t window, size_t next);

  std::vector<Supply> supplies_;  // the rollups, then the base
  Supply fresh_;
  size_t rollups_;
  int64_t first_segment_ = kAllSegments.end;  // that has records
};

/// The rollups that have the dimensions of a grain and any records in a range of the finest
/// segments, those with fewest entries first.
std::vector<const View*> rollups_with(const Grain& grain, std::span<const View> rollups,
                                      SegmentRange range);

}  // namespace storyboard
