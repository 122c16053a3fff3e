#include "worker/segment_sorter.h"

#include <algorithm>

#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

constexpr size_t kMergeWidth = 16;
constexpr size_t kMergedTextBytes = kMiB;

/// Walks the entries of one kind in a sorted lot. Its short entries come before its long ones.
class LotCursor {
 public:
  explicit LotCursor(const BlobView& lot) : packets_(lot) {}

  /// The next entry in the list `kind`, or null if the lot has no more of them.
  template <typename AnyEntry>
  AnyEntry* peek(std::vector<AnyEntry> Batch::*kind) {
    if (next_ == batch_.size() && packets_.valid()) {
      batch_.clear();
      packets_.read(batch_);
      next_ = 0;
    }
    return next_ < (batch_.*kind).size() ? &(batch_.*kind)[next_] : nullptr;
  }

  void pop() { ++next_; }

 private:
  PacketReader packets_;
  Batch batch_;
  size_t next_ = 0;
};

template <typename AnyEntry>
void merge_kind(std::vector<LotCursor>& cursors, std::vector<AnyEntry> Batch::*kind,
                const TaskContext& context, PacketWriter& out) {
  std::vector<std::pair<AnyEntry*, LotCursor*>> heap;
  const auto later = [](const auto& left, const auto& right) {
    return left.first->key > right.first->key;
  };
  const auto enter = [&](LotCursor& cursor) {
    if (AnyEntry* const entry = cursor.peek(kind)) {
      heap.emplace_back(entry, &cursor);
      std::ranges::push_heap(heap, later);
    }
  };
  for (LotCursor& cursor : cursors) enter(cursor);

  Batch batch;
  std::vector<AnyEntry>& merged = batch.*kind;
  while (!heap.empty()) {
    std::ranges::pop_heap(heap, later);
    const auto [entry, cursor] = heap.back();
    heap.pop_back();
    if (!merged.empty() && merged.back().key == entry->key) {
      merged.back().weight += entry->weight;
    } else {
      if (merged.size() == PacketWriter::kPacketRecords || batch.texts.bytes() > kMergedTextBytes) {
        context.check_cancelled();
        out.write(merged);
        batch.clear();
      }
      batch.add(*entry);
    }
    cursor->pop();
    enter(*cursor);
  }
  out.write(merged);
}

}  // namespace

SegmentSorter::SegmentSorter(const TaskContext& context)
    : context_(&context), capacity_(context.job.tuning.task_memory / 6) {}

void SegmentSorter::add(PacketReader& packets) {
  if (held_ > capacity_) spill();
  const int64_t begin = packets.position();
  packets.read(batch_, &unit_keys_);
  held_ += packets.position() - begin;
}

void SegmentSorter::sort_batch() {
  const bool has_weights = !batch_.entries.empty();
  count_keys(unit_keys_, batch_.entries);
  unit_keys_.clear();
  if (has_weights) consolidate(batch_.entries);
  consolidate(batch_.long_entries);
  held_ = 0;
}

void SegmentSorter::spill() {
  context_->check_cancelled();
  sort_batch();
  PacketWriter lot(context_->pool);
  lot.write(batch_);
  lots_.emplace_back(std::move(lot).finish());
  batch_.clear();
}

BlobView SegmentSorter::merge(std::span<const BlobView> lots) const {
  std::vector<LotCursor> cursors(lots.begin(), lots.end());
  PacketWriter out(context_->pool);
  merge_kind(cursors, &Batch::entries, *context_, out);
  merge_kind(cursors, &Batch::long_entries, *context_, out);
  return BlobView(std::move(out).finish());
}

void SegmentSorter::finish(const SegmentKey& key, SegmentVisitor visit) {
  if (lots_.empty()) {
    sort_batch();
    visit({key, RecordsInMemory(batch_)});
    return batch_.clear();
  }
  spill();
  while (lots_.size() > 1) {
    const auto width = static_cast<std::ptrdiff_t>(std::min(kMergeWidth, lots_.size()));
    BlobView merged = merge(std::span(lots_).first(width));
    lots_.erase(lots_.begin(), lots_.begin() + width);
    lots_.push_back(std::move(merged));
  }
  read_segments(std::exchange(lots_, {}).back(), 0, [&](const Segment& merged) {
    visit({key, merged.records, {}, {}, true});
  });
}

}  // namespace storyboard
