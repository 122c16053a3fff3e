#pragma once

#include <absl/functional/function_ref.h>

#include <optional>

#include "common/job/packets.h"

namespace storyboard {

/// One segment of a view, on its way to its summary. All that it refers to is held elsewhere.
struct Segment {
  const SegmentKey& key;
  const Records& records;
  /// In a coarse view, a saved Lineage: what the records lack of the summaries that they came from.
  std::string_view lineage = {};
  /// If not empty, this is the segment's draft, and the records are only those that it has kept.
  std::string_view draft = {};
  /// Whether the records are too many to be held in memory.
  bool is_large = false;
};

using SegmentVisitor = absl::FunctionRef<void(const Segment&)>;

void write_segment(const Segment& segment, PacketWriter& out);

/// Shows `visit` each segment that write_segment() has written. A small segment is decoded once,
/// and one of more than `capacity` bytes again on each pass over its records.
void read_segments(BlobView view, int64_t capacity, SegmentVisitor visit);

/// Keeps the sorted segments of a block until it has been planned. Those that are past the limit
/// of its memory go to a blob.
class HeldSegments {
 public:
  /// The pool outlives it.
  HeldSegments(BlobPool& pool, int64_t memory) : pool_(&pool), memory_(memory) {}

  void add(const Segment& segment);
  /// Shows `visit` the segments, which are all of that series, and forgets them.
  void drain(const std::string& series, SegmentVisitor visit);

 private:
  struct Held {
    int64_t segment;
    RecordsInMemory records;
    std::string_view lineage;
  };

  template <typename AnyEntry>
  std::span<AnyEntry> keep(std::span<const AnyEntry> entries);

  BlobPool* pool_;
  int64_t memory_;
  std::vector<Held> held_;
  TextStore entries_;  // whose sizes are all multiples of their alignment
  TextStore texts_;
  std::optional<PacketWriter> overflow_;
};

}  // namespace storyboard
