#pragma once

#include <string>
#include <vector>

#include "common/base/checksum.h"
#include "common/job/blob.h"
#include "common/store/cube_index.h"
#include "common/summary/cube/group_errors.h"

namespace storyboard {

// What the tasks of a cube pass to one another.

/// From Gather to Plan, for each cell.
struct CellStatistics {
  std::string key;
  Weight total = 0;
  int64_t distinct = 0;
  /// For items: ascending counts, each weighted by how many items have it.
  std::vector<Entry> count_of_counts;

  void save(BlobWriter& out) const { put_all(out, key, total, distinct, count_of_counts); }
  void load(BlobReader& in) { read_all(in, key, total, distinct, count_of_counts); }
};

/// From Plan to Build, for each cell.
struct CellPlan {
  int64_t cell = 0;
  int64_t size = 0;
  /// In units of kBiasUnit.
  Weight bias = 0;
  std::vector<Membership> groups;

  void save(BlobWriter& out) const { put_all(out, cell, size, bias, groups); }
  void load(BlobReader& in) { read_all(in, cell, size, bias, groups); }
};

/// From Plan to all who make summaries: where errors are tracked, and for which groups.
struct Tracking {
  struct Group {
    DimensionSet dimensions = 0;
    uint32_t first_cell = 0;
    /// Those that are not stored exactly.
    uint32_t cells = 0;
  };

  Weight total = 0;
  /// For Balancer::load().
  std::string positions;
  /// All of the cube's values if they are few and its summaries have annexes, which may list them.
  std::vector<Key> few_values;
  /// Ascending by dimensions, then by first cell.
  std::vector<Group> groups;

  void save(BlobWriter& out) const { put_all(out, total, positions, few_values, groups); }
  static Tracking load(const BlobView& blob) {
    BlobReader in(blob);
    Tracking read;
    read_all(in, read.total, read.positions, read.few_values, read.groups);
    return read;
  }
};

inline uint64_t cell_seed(const Schema& schema, std::string_view key) {
  return checksum(key, schema.seed);
}

}  // namespace storyboard
