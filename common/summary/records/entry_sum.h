#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "common/summary/entry.h"

namespace storyboard {

/// The sum of two ascending lists, each of which has a key once. Keys that differ only in so many
/// of their lowest bits count as one, and the greater is kept.
template <int LowBits = 0>
std::vector<Entry> merged_entries(std::span<const Entry> one, std::span<const Entry> other) {
  std::vector<Entry> sum(one.size() + other.size());
  auto left = one.begin();
  auto right = other.begin();
  auto out = sum.begin();
  // Without a branch, since either side is as likely to be next.
  while (left != one.end() && right != other.end()) {
    const auto takes_left = static_cast<Weight>(left->key >> LowBits <= right->key >> LowBits);
    const auto takes_right = static_cast<Weight>(right->key >> LowBits <= left->key >> LowBits);
    *out++ = {std::max(left->key & -takes_left, right->key & -takes_right),
              (left->weight & -takes_left) + (right->weight & -takes_right)};
    left += takes_left;
    right += takes_right;
  }
  sum.erase(std::copy(right, other.end(), std::copy(left, one.end(), out)), sum.end());
  return sum;
}

/// Adds up entries that come in any order. It sorts only what is new, and records of weight 1 as
/// bare keys, which is three times as fast.
class EntrySum {
 public:
  void add(std::span<const Entry> entries);

  /// Adds entries that ascend, each key once.
  void merge(std::vector<Entry> sorted);

  /// Each key once, ascending.
  const std::vector<Entry>& settle();

  /// The same, which leaves it empty.
  std::vector<Entry> take();

  /// About the memory that it takes.
  int64_t bytes() const {
    return static_cast<int64_t>(keys_.capacity() * sizeof(Key) +
                                (unsorted_.capacity() + sorted_.capacity()) * sizeof(Entry));
  }

 private:
  std::vector<Key> keys_;
  std::vector<Entry> unsorted_;
  std::vector<Entry> sorted_;
};

}  // namespace storyboard
