#pragma once

#include <span>
#include <vector>

#include "common/measure/distinct/hash_sample.h"
#include "common/summary/records/entry_sum.h"

namespace storyboard {

// A **mark** is a hash as an Entry. Its key has the hash, and below that the highest level of the
// summaries that have it. Its weight is its mentions.

constexpr int kLevelBits = 16;
static_assert(kAllHashes < 1 << kLevelBits && kHashBits + kLevelBits < 64);

inline Key mark_key(Key hash, Level level) { return hash << kLevelBits | static_cast<Key>(level); }
inline Key hash_of(const Entry& mark) { return mark.key >> kLevelBits; }
inline Level level_of(const Entry& mark) { return static_cast<uint16_t>(mark.key); }

/// The least hashes of some summaries, as marks. They do not depend on the order of the summaries.
class HashUnion {
 public:
  explicit HashUnion(size_t capacity) : capacity_(capacity) {}

  void add(const Page::Slice& slice);
  /// Takes ascending marks, each hash once.
  void add(std::span<const Entry> marks);
  /// Drops the hashes from that level's limit on, now and later.
  void cut_to(Level level);

  /// Ascending, each hash once, and no more than the capacity.
  const std::vector<Entry>& settle();
  /// What it has been cut to.
  Level level() const { return level_; }

  int64_t bytes() const;

 private:
  void put_aside(std::span<const Entry> marks);
  void merge(std::span<const Entry> marks);

  size_t capacity_;
  Level level_ = kAllHashes;
  std::vector<Entry> marks_;
  /// Marks that wait to be sorted, and their number.
  EntrySum aside_;
  size_t waiting_ = 0;
};

}  // namespace storyboard
