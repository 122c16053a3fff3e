#pragma once

#include <cstdint>
#include <span>

#include "common/summary/entry.h"

namespace storyboard {

/// The error of storing a chunk that runs from `first` to `last` as `key`: all but one of its
/// records may lie on the wrong side.
inline ErrorRange chunk_error(Key first, Key key, Key last, Weight weight) {
  return {key < last ? 1 - weight : 0, key > first ? weight - 1 : 0};
}

/// Cuts a segment's sorted records into chunks, each of which is stored as one value. The weights
/// are not stored, so these rules are part of the format.
class Chunking {
 public:
  /// Chunks are even. With `tails`, a 32nd of them at each end are single records, and the others
  /// follow an arcsine scale: at quantile q they are 16/15 * pi * sqrt(q(1-q)) times the even size.
  Chunking(int size, bool tails);

  int size() const { return size_; }

  /// The records in the first `chunks` chunks. As `total` >= size(), no chunk is empty.
  Weight boundary(Weight total, int chunks) const;

  /// Gives each of size() entries the records of its chunk.
  void set_weights(Weight total, std::span<Entry> entries) const;

  /// The rank, from 1, that lies `position` / 2^32 of the way along the scale.
  Weight rank_at(Weight total, uint64_t position) const;

 private:
  int size_;
  bool tails_;
};

}  // namespace storyboard
