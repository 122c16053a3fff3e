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
  /// Into at most so many. `records` is a guess at how many will come.
  ExtentWriter(BlobPool& pool, size_t records, size_t extents)
      : frames_(pool),
        most_extents_(extents),
        extent_records_(std::max((records + extents - 1) / extents, kLeastRecords)) {}

  /// Whether that segment may come next.
  bool can_take(std::string_view series, int64_t segment) const {
    return extents_.empty() || std::pair(series, segment) >= std::pair<std::string_view, int64_t>(
                                                                 frames_.series(), last_segment_);
  }

  /// Returns where to write so many more records of a segment. Segments do not descend.
  FrameWriter& begin(std::string_view series, int64_t segment, size_t records) {
    if (extents_.empty() ||
        (held_ >= extent_records_ && (segment != last_segment_ || series != frames_.series()))) {
      close_extent();
      if (extents_.size() == 2 * most_extents_) join_pairs();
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
    if (extents_.size() > most_extents_) join_pairs();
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

  void join_pairs() {
    for (size_t first = 0; first < extents_.size(); first += 2) {
      idl::Extent joined = extents_[std::min(first + 1, extents_.size() - 1)];
      joined.first = extents_[first].first;
      joined.start = extents_[first].start;
      extents_[first / 2] = std::move(joined);
    }
    extents_.resize((extents_.size() + 1) / 2);
    extent_records_ *= 2;
  }

  FrameWriter frames_;
  size_t most_extents_;
  size_t extent_records_;
  std::vector<idl::Extent> extents_;
  size_t held_ = 0;  // records in the last of them
  int64_t last_segment_ = 0;
};

}  // namespace storyboard
