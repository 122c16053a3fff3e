#include "worker/segment_sorter.h"

#include <algorithm>

#include "common/job/segment_reader.h"
#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

constexpr size_t kMergeWidth = 16;
constexpr size_t kMergedTextBytes = kMiB;

/// Walks the entries of one kind in a sorted piece. Its short entries come before its long ones.
class PieceCursor {
 public:
  explicit PieceCursor(const BlobView& piece) : frames_(piece) {}

  /// The next entry in the list `kind`, or null if the piece has no more of them.
  template <typename AnyEntry>
  AnyEntry* peek(std::vector<AnyEntry> Batch::*kind) {
    if (next_ == batch_.size() && frames_.valid()) {
      batch_.clear();
      frames_.read(batch_);
      next_ = 0;
    }
    return next_ < (batch_.*kind).size() ? &(batch_.*kind)[next_] : nullptr;
  }

  void pop() { ++next_; }

 private:
  FrameReader frames_;
  Batch batch_;
  size_t next_ = 0;
};

template <typename AnyEntry>
void merge_kind(std::vector<PieceCursor>& cursors, std::vector<AnyEntry> Batch::*kind,
                const TaskContext& context, FrameWriter& out) {
  std::vector<std::pair<AnyEntry*, PieceCursor*>> heap;
  const auto later = [](const auto& left, const auto& right) {
    return left.first->key > right.first->key;
  };
  const auto enter = [&](PieceCursor& cursor) {
    if (AnyEntry* const entry = cursor.peek(kind)) {
      heap.emplace_back(entry, &cursor);
      std::ranges::push_heap(heap, later);
    }
  };
  for (PieceCursor& cursor : cursors) enter(cursor);

  Batch batch;
  std::vector<AnyEntry>& merged = batch.*kind;
  while (!heap.empty()) {
    std::ranges::pop_heap(heap, later);
    const auto [entry, cursor] = heap.back();
    heap.pop_back();
    if (!merged.empty() && merged.back().key == entry->key) {
      merged.back().weight += entry->weight;
    } else {
      if (merged.size() == FrameWriter::kFrameRecords || batch.texts.bytes() > kMergedTextBytes) {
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

void SegmentSorter::add(FrameReader& frames) {
  if (held_ > capacity_) spill();
  const int64_t begin = frames.position();
  frames.read(batch_, &unit_keys_);
  held_ += frames.position() - begin;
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
  FrameWriter piece(context_->pool);
  piece.write(batch_);
  pieces_.emplace_back(std::move(piece).finish());
  batch_.clear();
}

BlobView SegmentSorter::merge(std::span<const BlobView> pieces) const {
  std::vector<PieceCursor> cursors(pieces.begin(), pieces.end());
  FrameWriter out(context_->pool);
  merge_kind(cursors, &Batch::entries, *context_, out);
  merge_kind(cursors, &Batch::long_entries, *context_, out);
  return BlobView(std::move(out).finish());
}

void SegmentSorter::finish(absl::FunctionRef<void(const Records&)> visit) {
  if (pieces_.empty()) {
    sort_batch();
    visit(RecordsInMemory(batch_));
    return batch_.clear();
  }
  spill();
  while (pieces_.size() > 1) {
    const auto width = static_cast<std::ptrdiff_t>(std::min(kMergeWidth, pieces_.size()));
    BlobView merged = merge(std::span(pieces_).first(width));
    pieces_.erase(pieces_.begin(), pieces_.begin() + width);
    pieces_.push_back(std::move(merged));
  }
  SegmentReader records(std::move(pieces_.back()), 0);
  pieces_.clear();
  records.next();
  visit(records);
}

}  // namespace storyboard
