#pragma once

#include "common/job/frames.h"

namespace storyboard {

/// Reads the frames of sorted segments back, a segment at a time, as Records. A small segment is
/// decoded once; one of more than `capacity` bytes is decoded again on each pass.
class SegmentReader final : public Records {
 public:
  SegmentReader(BlobView view, int64_t capacity) : frames_(std::move(view)), capacity_(capacity) {}

  /// Moves to the next segment, or returns false.
  bool next();
  const SegmentKey& key() const { return key_; }

  /// If not empty, the records are only those that the draft has kept.
  std::string_view draft() const { return draft_; }

  Weight total() const override { return total_; }
  size_t distinct() const override { return distinct_; }
  void for_each(absl::FunctionRef<void(const Batch&)> visit) const override;

 private:
  FrameReader frames_;
  int64_t capacity_;
  SegmentKey key_;
  Weight total_ = 0;
  size_t distinct_ = 0;
  Batch batch_;
  std::string draft_;
  BlobView oversized_;  // the segment's frames, if batch_ is not all of it
};

}  // namespace storyboard
