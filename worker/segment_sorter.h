#pragma once

#include <vector>

#include "common/job/packets.h"
#include "common/job/task_context.h"
#include "worker/segments.h"

namespace storyboard {

/// Sorts and counts the records of one segment after another. A segment that does not fit the
/// task's memory is sorted in lots, which are merged from blobs.
class SegmentSorter {
 public:
  /// `context` outlives the sorter.
  explicit SegmentSorter(const TaskContext& context);

  /// Takes the reader's current packet.
  void add(PacketReader& packets);

  /// Shows `visit` the records that were added, as the segment `key`, and forgets them.
  void finish(const SegmentKey& key, SegmentVisitor visit);

 private:
  void sort_batch();
  void spill();
  BlobView merge(std::span<const BlobView> lots) const;

  const TaskContext* context_;
  int64_t capacity_;  // in bytes of packets, which take less than their records do in memory
  int64_t held_ = 0;
  std::vector<Key> unit_keys_;
  Batch batch_;
  std::vector<BlobView> lots_;
};

}  // namespace storyboard
