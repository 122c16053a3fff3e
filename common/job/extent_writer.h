#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/job/job.h"

namespace storyboard {

/// Writes the packets of Scan or Route, and cuts them into extents of about equally many records.
class ExtentWriter {
 public:
  /// The writer makes at most so many `extents`. `records` is a guess at how many will come.
  ExtentWriter(BlobPool& pool, size_t records, size_t extents)
      : packets_(pool),
        most_extents_(extents),
        extent_records_(std::max((records + extents - 1) / extents, kLeastRecords)) {}

  /// Whether a segment may come next without breaking the order.
  bool can_take(std::string_view series, int64_t segment) const {
    return extents_.empty() || std::pair(series, segment) >= std::pair<std::string_view, int64_t>(
                                                                 packets_.series(), last_segment_);
  }

  /// Says which series the next segments are of. Neither series nor segments descend.
  void begin_series(std::string_view series) {
    if (series != packets_.series() || extents_.empty()) next_series_ = series;
  }

  /// Returns where to write so many more records of a segment.
  PacketWriter& begin(int64_t segment, size_t records) {
    if (extents_.empty() ||
        (held_ >= extent_records_ && (segment != last_segment_ || next_series_))) {
      close_extent();
      if (extents_.size() == 2 * most_extents_) join_pairs();
      extents_.emplace_back().first =
          to_idl(SegmentKey{next_series_.value_or(packets_.series()), segment});
      extents_.back().start = packets_.restart();
      held_ = 0;
    }
    held_ += records;
    last_segment_ = segment;
    if (next_series_) packets_.begin_series(*std::exchange(next_series_, std::nullopt));
    packets_.begin(segment);
    return packets_;
  }

  /// Says that the packet at hand also has records of later segments, up to `last`.
  void reach(int64_t last) { reach_ = std::max(reach_, {packets_.series(), last}); }

  std::shared_ptr<const Blob> finish(std::vector<idl::Extent>& extents) && {
    close_extent();
    if (extents_.size() > most_extents_) join_pairs();
    extents = std::move(extents_);
    return std::move(packets_).finish();
  }

 private:
  static constexpr size_t kLeastRecords = 16;

  void close_extent() {
    if (extents_.empty()) return;
    extents_.back().last = to_idl(std::max(reach_, {packets_.series(), last_segment_}));
    extents_.back().stop = packets_.size();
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

  PacketWriter packets_;
  size_t most_extents_;
  size_t extent_records_;
  std::vector<idl::Extent> extents_;
  size_t held_ = 0;  // the records in the last extent
  int64_t last_segment_ = 0;
  std::optional<std::string> next_series_;  // set until that series has a segment
  SegmentKey reach_{"", INT64_MIN};
};

}  // namespace storyboard
