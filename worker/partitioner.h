#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/functional/function_ref.h>

#include <vector>

#include "common/input/row_parser.h"
#include "common/job/distinct_count.h"
#include "common/job/extent_writer.h"
#include "common/job/record_sample.h"
#include "worker/combiner.h"

namespace storyboard {

/// Collects a split's records and writes them out segment by segment, in the order of their keys.
/// Time and memory depend on the records, never on the span of their times.
class Partitioner {
 public:
  /// The records' long items and series are in these tables, which outlive the partitioner. The
  /// records' hashes leave out the last `added_dimensions`, so that `alter` does not change them.
  Partitioner(int64_t segment_seconds, size_t added_dimensions, const ItemTable& items,
              const TextIndex& series)
      : segment_seconds_(segment_seconds),
        added_dimensions_(added_dimensions),
        series_(&series),
        items_(&items),
        combiner_(items) {}

  /// Forgets all records. The tables may then start anew.
  void clear();
  /// Makes room for so many records.
  void reserve(size_t records) { reserved_ = records; }
  /// Shows the records to the `sample` too.
  void add(const ParsedRows& rows, RecordSample& sample);

  /// About the most memory that it takes from now until it has written, apart from the tables.
  int64_t bytes() const;

  /// Adds to the weight, digest and late rows of `result`. A row is late if it is before
  /// `last_segment`.
  void add_counts(int64_t last_segment, idl::ScannedView& result, DistinctCount& series) const;

  /// Writes the records, whose weights must add up to no more than kMaxWeight. `out_for` is told
  /// the first segment, and says where all go.
  void write(absl::FunctionRef<ExtentWriter&(std::string_view series, int64_t segment)> out_for);

 private:
  /// Finds the periods of the next records, which have these times.
  void add_periods(std::span<const int64_t> times);
  /// The keys, with a hash for each long item, whose own key depends on the order of the rows.
  std::span<const Key> stable_keys(std::span<const Key> keys);
  /// Adds the next records to the digest and the sample.
  void add_hashes(const ParsedRows& rows, RecordSample& sample);
  /// Orders the records by the keys of their numbers in a column, and keeps the order of equals.
  template <typename KeyOf>
  void sort_by(const std::vector<uint32_t>& column, size_t numbers, KeyOf key_of_number);

  int64_t segment_seconds_;
  size_t added_dimensions_;
  const TextIndex* series_;
  const ItemTable* items_;
  Combiner combiner_;

  /// A **period** is the time of one segment. Periods are numbered as they first come.
  struct Period {
    int64_t segment = 0;
    int64_t records = 0;
  };
  std::vector<Period> periods_;
  absl::flat_hash_map<int64_t, uint32_t> period_numbers_;  // by their segments

  // The records, column by column. Weights and series are empty unless the rows have them.
  std::vector<Key> keys_;
  std::vector<Weight> weights_;
  std::vector<uint32_t> period_of_;
  std::vector<uint32_t> series_of_;
  size_t reserved_ = 0;
  bool is_in_time_order_ = true;

  uint64_t digest_ = 0;
  std::vector<uint64_t> series_hashes_;
  std::vector<Key> stable_keys_;
};

}  // namespace storyboard
