#include "worker/segments.h"

#include <memory>

namespace storyboard {
namespace {

/// Records that are decoded from their packets on each pass.
class RecordsInBlob final : public Records {
 public:
  RecordsInBlob(BlobView packets, Weight total, size_t distinct)
      : packets_(std::move(packets)), total_(total), distinct_(distinct) {}

  Weight total() const override { return total_; }
  size_t distinct() const override { return distinct_; }
  void for_each(absl::FunctionRef<void(BatchView)> visit) const override {
    Batch batch;
    for (PacketReader packets(packets_); packets.valid(); batch.clear()) {
      packets.read(batch);
      if (batch.size() > 0) visit(batch);
    }
  }

 private:
  BlobView packets_;
  Weight total_;
  size_t distinct_;
};

}  // namespace

void write_segment(const Segment& segment, PacketWriter& out) {
  out.begin_series(segment.key.series);
  out.begin(segment.key.segment);
  segment.records.for_each([&](BatchView batch) { out.write(batch); });
  if (!segment.lineage.empty() || !segment.draft.empty())
    out.write_note(segment.lineage, segment.draft);
}

void read_segments(BlobView view, int64_t capacity, SegmentVisitor visit) {
  PacketReader packets(std::move(view));
  auto& [lineage, draft] = packets.note();
  SegmentKey key;
  for (Batch batch; packets.valid(); batch.clear(), lineage.clear(), draft.clear()) {
    key = packets.key();
    const int64_t begin = packets.position();
    Weight total = 0;  // of the records that did not stay in the batch
    size_t distinct = 0;
    do {
      if (packets.position() - begin > capacity) {
        total += BatchView(batch).weight();
        distinct += batch.size();
        batch.clear();
      }
      packets.read(batch);
    } while (packets.valid() && packets.key() == key);
    const RecordsInMemory last(batch);
    if (distinct == 0) {
      visit({key, last, lineage, draft});
    } else {
      const RecordsInBlob all(packets.since(begin), total + last.total(), distinct + batch.size());
      visit({key, all, lineage, draft, true});
    }
  }
}

template <typename AnyEntry>
std::span<AnyEntry> HeldSegments::keep(std::span<const AnyEntry> entries) {
  static_assert(sizeof(AnyEntry) % __STDCPP_DEFAULT_NEW_ALIGNMENT__ == 0);
  auto* const room = reinterpret_cast<AnyEntry*>(entries_.make_room(entries.size_bytes()).data());
  return {room, std::uninitialized_copy(entries.begin(), entries.end(), room)};
}

void HeldSegments::add(const Segment& segment) {
  const auto bytes = static_cast<int64_t>(entries_.bytes() + texts_.bytes() +
                                          sizeof(Entry) * segment.records.distinct());
  if (!overflow_ && (segment.is_large || bytes > memory_)) overflow_.emplace(*pool_);
  if (overflow_) return write_segment(segment, *overflow_);
  // Records that are not large come in one batch.
  segment.records.for_each([&](BatchView batch) {
    const std::span<LongEntry> long_entries = keep(batch.long_entries);
    for (LongEntry& entry : long_entries) entry.key.text = texts_.keep(entry.key.text);
    held_.push_back({segment.key.segment,
                     RecordsInMemory({keep(batch.entries), long_entries}, segment.records.total()),
                     texts_.keep(segment.lineage)});
  });
}

void HeldSegments::drain(const std::string& series, SegmentVisitor visit) {
  SegmentKey key{series};
  for (const Held& each : held_) {
    key.segment = each.segment;
    visit({key, each.records, each.lineage});
  }
  held_.clear();
  entries_.clear();
  texts_.clear();
  if (overflow_) read_segments(BlobView(std::move(*overflow_).finish()), memory_ / 3, visit);
  overflow_.reset();
}

}  // namespace storyboard
