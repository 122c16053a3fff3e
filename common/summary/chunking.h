#pragma once

#include <cstdint>
#include <vector>

#include "common/summary/entry.h"

namespace storyboard {

/// Cuts a segment's sorted records into chunks, each of which is stored as one value. The weights
/// are not stored, so these rules are part of the format.
class Chunking {
 public:
  /// Chunks are even, or with `tails` on an arcsine scale: at quantile q they are pi*sqrt(q(1-q))
  /// times the even size, so 3 times finer at p99, 10 times at p99.9 and 1.6 coarser at the median.
  Chunking(int size, bool tails);

  int size() const { return size_; }

  /// The records in the first `chunks` chunks. As `total` >= size(), no chunk is empty.
  Weight boundary(Weight total, int chunks) const;

  /// The rank, from 1, that lies `position` / 2^32 of the way along the scale.
  Weight rank_at(Weight total, uint64_t position) const;

 private:
  int size_;
  bool tails_;
};

}  // namespace storyboard
