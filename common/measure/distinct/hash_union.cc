#include "common/measure/distinct/hash_union.h"

#include <algorithm>

#include "common/base/heap.h"

namespace storyboard {
namespace {

/// So many marks wait to be sorted together, or as many as are sorted already.
constexpr size_t kLeastWaitingMarks = 1 << 16;

std::span<const Entry> marks_below(std::span<const Entry> marks, Level level) {
  return {marks.begin(), std::ranges::lower_bound(marks, limit_of(level), {}, hash_of)};
}

/// Joins ascending marks that have the same hash.
std::vector<Entry> joined_marks(std::vector<Entry> marks) {
  size_t count = 0;
  for (Entry mark : marks) {
    const bool is_again = count > 0 && hash_of(marks[count - 1]) == hash_of(mark);
    if (is_again) mark.weight += marks[--count].weight;
    marks[count++] = mark;
  }
  marks.resize(count);
  return marks;
}

}  // namespace

void HashUnion::add(const Page::Slice& slice) {
  thread_local std::vector<Entry> marks;
  const Key limit = limit_of(level_);
  marks.clear();
  for (const Entry& record : slice.records) {
    if (record.key < limit) marks.emplace_back(mark_key(record.key, kAllHashes), 1);
  }
  for (const Summary& sample : slice.inexact) {
    const Level level = sampling_of(sample).level;
    for (const Entry& entry : sample.entries) {
      if (entry.key < limit) marks.emplace_back(mark_key(entry.key, level), entry.weight);
    }
  }
  put_aside(marks);
}

void HashUnion::add(std::span<const Entry> marks) {
  marks = marks_below(marks, level_);
  4 * marks.size() < marks_.size() ? put_aside(marks) : merge(marks);
}

void HashUnion::put_aside(std::span<const Entry> marks) {
  aside_.add(marks);
  waiting_ += marks.size();
  if (waiting_ >= std::max(kLeastWaitingMarks, marks_.size())) settle();
}

void HashUnion::merge(std::span<const Entry> marks) {
  if (marks.empty()) return;
  marks_ = merged_entries<kLevelBits>(marks_, marks);
  if (marks_.size() > capacity_) cut_to(level_at(hash_of(marks_[capacity_])));
}

void HashUnion::cut_to(Level level) {
  level_ = std::min(level_, level);
  marks_.resize(marks_below(marks_, level_).size());
}

const std::vector<Entry>& HashUnion::settle() {
  waiting_ = 0;
  merge(marks_below(joined_marks(aside_.take()), level_));
  return marks_;
}

int64_t HashUnion::bytes() const { return heap_bytes(marks_) + aside_.bytes(); }

}  // namespace storyboard
