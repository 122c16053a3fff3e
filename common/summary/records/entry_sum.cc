#include "common/summary/records/entry_sum.h"

#include <algorithm>
#include <utility>

#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

/// Keys are sorted so many at a time, or as many as are sorted already. Values that repeat then
/// take little memory.
constexpr size_t kLeastRun = 1 << 19;

}  // namespace

void EntrySum::add(std::span<const Entry> entries) {
  if (entries.empty()) return;
  if (entries.front().weight > 1 && entries.back().weight > 1) {
    unsorted_.insert(unsorted_.end(), entries.begin(), entries.end());
    return;
  }
  for (const Entry& entry : entries)
    entry.weight == 1 ? keys_.push_back(entry.key) : unsorted_.push_back(entry);
  if (keys_.size() >= std::max(kLeastRun, sorted_.size())) settle();
}

void EntrySum::merge(std::vector<Entry> sorted) {
  if (sorted_.empty()) sorted_.swap(sorted);
  if (sorted.empty()) return;
  sorted_ = merged_entries(sorted_, sorted);
}

const std::vector<Entry>& EntrySum::settle() {
  std::vector<Entry> fresh;
  std::vector<Key> keys = std::exchange(keys_, {});
  count_keys(keys, fresh);
  keys = std::vector<Key>();
  consolidate(unsorted_);
  std::vector<Entry> settled = std::exchange(sorted_, std::exchange(unsorted_, {}));
  merge(std::move(fresh));
  merge(std::move(settled));
  return sorted_;
}

std::vector<Entry> EntrySum::take() {
  settle();
  return std::exchange(sorted_, {});
}

}  // namespace storyboard
