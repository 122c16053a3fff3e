#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "common/input/row_parser.h"
#include "common/job/distinct_count.h"
#include "worker/combiner.h"
#include "worker/extent_writer.h"

namespace storyboard {

/// Collects a split's records and writes them out segment by segment, in the order of their keys.
/// Time and memory depend on the records, never on the span of their times.
class Partitioner {
 public:
  /// The records' long items and series are in these tables, which outlive the partitioner.
  Partitioner(int64_t segment_seconds, const ItemTable& items, const TextIndex& series)
      : segment_seconds_(segment_seconds), series_(&series), items_(&items), combiner_(items) {}

  /// Forgets all records. The tables may then start anew.
  void clear();

  void reserve(size_t records);
  void add(const ParsedRows& rows);

  /// About the most memory that it takes from now until it has written, apart from the tables.
  int64_t bytes() const;

  /// Adds to the weight, digest and late rows of `result`. A row is late if it is before
  /// `last_segment`.
  void add_counts(int64_t last_segment, idl::ScannedView& result, DistinctCount& series) const;

  /// Requires weights that add up to no more than kMaxWeight.
  /// `out_for` is told the first segment, and says where they all go.
  void write(absl::FunctionRef<ExtentWriter&(std::string_view series, int64_t segment)> out_for);

 private:
  /// The records of one segment.
  struct Group {
    uint32_t series = 0;
    uint32_t size = 0;
    int64_t segment = 0;
  };

  /// Consecutive records of one group.
  struct Stretch {
    uint32_t group = 0;
    uint32_t size = 0;
  };

  /// A series' latest group and the times that it covers, since its next row is likely to join it.
  struct Cursor {
    int64_t from = 0;
    int64_t to = 0;
    int64_t latest = INT64_MIN;  // no group of the series is of a later segment
    uint64_t hash = 0;           // of the series
    uint32_t group = 0;

    bool covers(int64_t time) const { return time >= from && time < to; }
  };

  /// Each returns the sum of the rows' digests.
  uint64_t add_to_one_series(const ParsedRows& rows, std::span<const Key> stable);
  uint64_t add_to_many_series(const ParsedRows& rows, std::span<const Key> stable);
  void move_to(uint32_t series, int64_t time);
  std::vector<uint32_t> rank_series() const;
  /// Orders the records by group, and returns the groups in that order.
  std::vector<Group> sort_groups();
  /// The keys, with a hash for each long item, whose own key depends on the order of the rows.
  std::span<const Key> stable_keys(std::span<const Key> keys);

  int64_t segment_seconds_;
  const TextIndex* series_;
  const ItemTable* items_;
  Combiner combiner_;
  std::vector<Cursor> cursors_;
  std::vector<Group> groups_;
  /// Has the first of those. It catches up only when a series goes back in time.
  absl::flat_hash_map<std::pair<uint32_t, int64_t>, uint32_t> group_index_;
  /// The groups of the records: one series comes in stretches, and many tend to take turns.
  std::vector<Stretch> stretches_;
  std::vector<uint32_t> row_groups_;
  std::vector<Key> keys_;
  size_t reserved_ = 0;  // of those
  std::vector<Weight> weights_;

  uint64_t digest_ = 0;
  std::vector<Key> stable_keys_;
};

}  // namespace storyboard
