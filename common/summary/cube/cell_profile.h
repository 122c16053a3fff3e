#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/base/bytes.h"
#include "common/summary/cube/group_errors.h"
#include "common/summary/records/records.h"
#include "common/summary/summary.h"

namespace storyboard {

/// What balancing needs to know of a cell, so that its records are read only once.
struct CellProfile {
  /// For ranks: the values that one entry may take, and the one that it takes if it has no say.
  struct Chunk {
    Key first = 0;
    Key middle = 0;
    Key last = 0;
    uint32_t first_bin = 0;
    uint32_t last_bin = 0;
    Weight weight = 0;
  };

  int64_t cell = 0;
  uint64_t seed = 0;
  std::vector<Membership> groups;

  Weight total = 0;
  Moments moments;
  /// Entries that are stored as they are: the heavy ones, or all if the cell is exact.
  Batch kept;
  bool exact = false;
  /// The annex of the cell's summary, as its kind saves it; empty if it has none.
  std::string annex;
  /// The entries left to choose.
  int64_t slots = 0;
  /// The other records' weight at each tracked position, as put_sparse() writes it.
  std::string truth;

  std::vector<Chunk> chunks;

  /// For counts: an entry may overcount by less than this.
  Weight limit = 0;
  /// The heaviest light items that are not tracked; the largest of the rest in each hash bucket.
  Batch untracked;
  std::string rest;

  /// The entries chosen in the last round, by position. Positions from the width on are those of
  /// `untracked`.
  std::vector<Entry> choice;

  void save(std::string& out) const;
  void load(ByteReader& in);
};

/// A vector that is mostly zeros.
std::string put_sparse(std::span<const Weight> values);
void read_sparse(std::string_view bytes, std::span<Weight> values);

}  // namespace storyboard
