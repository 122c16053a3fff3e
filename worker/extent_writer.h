#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "common/job/job.h"

namespace storyboard {

/// Writes Scan's frames, and cuts them into extents of about equally many records.
class ExtentWriter {
 public:
  ExtentWriter(BlobPool& pool, size_t records, size_t extents)
      : frames_(pool),
        extent_records_(std::max((records + extents - 1) / extents, kLeastRecords)) {}

  /// Returns where to write so many more records of a segment. Segments do not descend.
  FrameWriter& begin(std::string_view series, int64_t segment, size_t records) {
    if (extents_.empty() ||
        (held_ >= extent_records_ && (segment != last_segment_ || series != frames_.series()))) {
      close_extent();
      extents_.emplace_back().first = to_idl({std::string(series), segment});
      extents_.back().start = frames_.restart();
      held_ = 0;
    }
    held_ += records;
    last_segment_ = segment;
    frames_.begin(series, segment);
    return frames_;
  }

  std::shared_ptr<const Blob> finish(std::vector<idl::Extent>& extents) && {
    close_extent();
    extents = std::move(extents_);
    return std::move(frames_).finish();
  }

 private:
  static constexpr size_t kLeastRecords = 16;

  void close_extent() {
    if (extents_.empty()) return;
    extents_.back().last = to_idl({frames_.series(), last_segment_});
    extents_.back().stop = frames_.size();
  }

  FrameWriter frames_;
  size_t extent_records_;
  std::vector<idl::Extent> extents_;
  size_t held_ = 0;  // records in the last of them
  int64_t last_segment_ = 0;
};

}  // namespace storyboard
