#pragma once

#include <vector>

#include "common/job/frames.h"
#include "common/job/task_context.h"

namespace storyboard {

/// Sorts and counts the records of one segment after another. A segment that does not fit the
/// task's memory is sorted in pieces, which are merged from blobs.
class SegmentSorter {
 public:
  /// `context` outlives the sorter.
  explicit SegmentSorter(const TaskContext& context);

  /// Takes the reader's current frame.
  void add(FrameReader& frames);

  /// Shows `visit` the records that were added, and forgets them.
  void finish(absl::FunctionRef<void(const Records&)> visit);

 private:
  void sort_batch();
  void spill();
  BlobView merge(std::span<const BlobView> pieces) const;

  const TaskContext* context_;
  int64_t capacity_;  // in bytes of frames, which take less than their records do in memory
  int64_t held_ = 0;
  std::vector<Key> unit_keys_;
  Batch batch_;
  std::vector<BlobView> pieces_;
};

}  // namespace storyboard
