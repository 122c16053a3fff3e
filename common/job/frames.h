#pragma once

#include <compare>
#include <span>
#include <string>
#include <vector>

#include "common/job/blob.h"
#include "common/summary/records/records.h"

namespace storyboard {

/// A segment's place among all segments: by series, then by time.
struct SegmentKey {
  std::string series;
  int64_t segment = 0;

  auto operator<=>(const SegmentKey&) const = default;
  bool operator==(const SegmentKey& other) const {
    return segment == other.segment && series == other.series;
  }
};

// Records travel between tasks as frames: a segment's key and a bounded number of its records.
// Weights take as few bytes as the frame's largest needs, and none if all are 1. A frame of
// long items has their checksums for keys, followed by their lengths and their texts.

class FrameWriter {
 public:
  /// Writers cut what they are given into frames of at most this many records.
  static constexpr size_t kFrameRecords = 16'384;

  explicit FrameWriter(BlobPool& pool) : out_(pool) {}

  /// Says which segment the next records belong to.
  void begin(std::string_view series, int64_t segment);
  const std::string& series() const { return series_; }

  /// Records of weight 1.
  void write(std::span<const Key> keys);
  void write(std::span<const Entry> entries);
  void write(std::span<const LongEntry> entries);
  void write(const Batch& batch);

  /// A frame without records, for what PrefixState::draft() has returned.
  void write_draft(std::string_view draft);

  /// Lets a reader start at the offset that this returns.
  int64_t restart();
  int64_t size() const { return out_.size(); }
  std::shared_ptr<const Blob> finish() && { return std::move(out_).finish(); }

 private:
  void put_head(uint8_t layout, size_t count);

  template <typename AnyEntry>
  void put_entries(std::span<const AnyEntry> frame, uint8_t flags);

  BlobWriter out_;
  std::string series_;
  int64_t segment_ = 0;
  bool series_known_ = false;  // to a reader at this point
};

class FrameReader {
 public:
  /// `view` starts at the start of a blob, at a restart, or at a frame of the segment `key`.
  explicit FrameReader(BlobView view, int64_t buffer_bytes = 16 * kKiB, SegmentKey key = {});

  /// Whether there is a current frame. The next four speak of it.
  bool valid() const { return valid_; }
  const SegmentKey& key() const { return key_; }
  size_t size() const { return count_; }

  /// If not, its series is that of the frame before.
  bool names_series() const { return names_series_; }
  /// Where it starts in the blob, or where the view ends.
  int64_t position() const { return position_; }
  /// The frames from `begin` up to the current one.
  BlobView since(int64_t begin) const;

  /// Appends the frame's records to `batch` and moves on. With `unit_keys`, those of a frame
  /// without weights go there instead.
  void read(Batch& batch, std::vector<Key>* unit_keys = nullptr);

  /// The last draft that read() has passed, for the caller to use and to clear.
  std::string& draft() { return draft_; }

 private:
  void advance();
  void read_texts(std::span<LongEntry> entries, TextStore& texts);

  template <typename AnyEntry>
  std::span<AnyEntry> read_entries(std::vector<AnyEntry>& entries);

  BlobReader in_;
  bool valid_ = false;
  SegmentKey key_;
  bool names_series_ = false;
  uint8_t layout_ = 0;
  size_t count_ = 0;
  int64_t position_ = 0;
  std::string draft_;
};

}  // namespace storyboard
