#pragma once

#include <optional>
#include <vector>

#include "common/job/task_context.h"
#include "worker/partitioner.h"

namespace storyboard {

/// Puts a split's records of one view in order, and takes their counts. A split can be of any size,
/// as a compressed file is, so past the task's memory they are ordered in lots, which are merged
/// from blobs. Records that come in order go on with the same lot.
class SplitSorter {
 public:
  /// The context and the parser outlive it. It reports at most so many extents.
  SplitSorter(const TaskContext& context, const RowParser& parser, size_t view, size_t extents);

  void reserve(size_t records) { partitioner_.reserve(records); }
  void add(const ParsedRows& rows, RecordSample& sample);

  /// About the most memory that it takes until it has spilled, apart from the parser's tables.
  int64_t bytes() const { return partitioner_.bytes(); }

  /// Writes the records so far, after which the parser may forget them.
  void spill();

  /// Whether the job is bound to fail by a limit.
  bool is_hopeless() const { return result_.weight > kMaxWeight || has_too_many_series_; }

  /// Adds its output and its result to those of the task.
  void finish(TaskOutput& output) &&;

 private:
  void note_times(std::span<const int64_t> times);
  void end_lot();
  void merge(ExtentWriter& out);

  const TaskContext* context_;
  /// Rows before this segment are late.
  int64_t last_segment_ = INT64_MIN;
  Zone zone_;
  std::optional<int64_t> previous_time_;  // set from the first record on
  idl::ScannedView result_;
  Partitioner partitioner_;
  size_t records_ = 0;
  size_t extents_;
  std::optional<ExtentWriter> lot_;
  std::vector<BlobView> lots_;  // the lots before the one at hand
  DistinctCount series_;
  bool has_too_many_series_ = false;
};

}  // namespace storyboard
