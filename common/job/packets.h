#pragma once

#include <array>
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

// Records travel between tasks as packets: a segment's key and a bounded number of its records.
// All of a job's records are held so between Scan and Build, and fresh memory is slow to touch, so
// packets are small where that takes little time. Weights take as few bytes as the packet's largest
// needs, and none if all are 1. Short decimals take four bytes. Long items leave out the start that
// they share, and their checksums.

class PacketWriter {
 public:
  /// Writers cut what they are given into packets of at most this many records.
  static constexpr size_t kPacketRecords = 16'384;

  explicit PacketWriter(BlobPool& pool) : out_(pool) {}

  /// These two say which segment the next records belong to.
  void begin_series(std::string_view series);
  void begin(int64_t segment) { segment_ = segment; }
  const std::string& series() const { return series_; }

  /// Writes records of weight 1.
  void write(std::span<const Key> keys);
  void write(std::span<const Entry> entries);
  void write(std::span<const LongEntry> entries);
  void write(BatchView batch);

  /// A packet without records, which has two texts for the reader.
  void write_note(std::string_view first, std::string_view second);

  /// Lets a reader start at the offset that this returns.
  int64_t restart();
  int64_t size() const { return out_.size(); }
  std::shared_ptr<const Blob> finish() && { return std::move(out_).finish(); }

 private:
  void put_head(uint8_t layout, size_t count);

  /// Writes the keys as digits, unless one of them is no short decimal.
  bool put_decimals(std::span<const Key> keys);

  BlobWriter out_;
  std::string series_;
  int64_t segment_ = 0;
  int64_t last_segment_ = 0;   // of the last packet
  int scale_ = 0;              // the decimal places that keys have needed so far
  bool series_known_ = false;  // to a reader at this point
};

class PacketReader {
 public:
  /// `view` starts at the start of a blob, at a restart, or at any packet if keys do not matter.
  explicit PacketReader(BlobView view, int64_t buffer_bytes = 16 * kKiB);

  /// Whether there is a current packet. The next four speak of it.
  bool valid() const { return valid_; }
  const SegmentKey& key() const { return key_; }
  size_t size() const { return count_; }

  /// Whether it spells its series. A packet that does not has the series of the one before.
  bool names_series() const { return names_series_; }
  /// Where it starts in the blob, or where the view ends.
  int64_t position() const { return position_; }
  /// The packets from `begin` up to the current one.
  BlobView since(int64_t begin) const;

  /// Appends the packet's records to `batch` and moves on. Records that were written as bare keys
  /// need `unit_keys`, and go there, as may any others of weight 1.
  void read(Batch& batch, std::vector<Key>* unit_keys = nullptr);

  /// The texts of the last note that read() has passed, for the caller to use and to clear.
  std::array<std::string, 2>& note() { return note_; }

 private:
  void advance();
  void read_keys(std::vector<Key>& keys);
  void read_long_entries(Batch& batch);
  /// Reads a word and a weight for each record, and shows them to `visit`.
  template <typename Word, typename Visit>
  void read_pairs(Visit visit);

  BlobReader in_;
  bool valid_ = false;
  SegmentKey key_;
  bool names_series_ = false;
  uint8_t layout_ = 0;
  size_t count_ = 0;
  int64_t position_ = 0;
  std::array<std::string, 2> note_;
  std::string shared_;  // the start of a packet's long items
};

}  // namespace storyboard
