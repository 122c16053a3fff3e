#pragma once

#include <string>
#include <vector>

#include "common/summary/records/records.h"

namespace storyboard {

// Most of a large block's items are so rare that they will never be owed enough to get an entry.
// A chain that followed them all would spend its time on them, in sequence. So the items' light
// records are first counted in hash buckets, over the whole block and in parallel. If a bucket's
// count stays within a limit, each of its items is **rare**: it can be off by no more than that
// limit even if it is never looked at. Items that share a bucket only make its count higher, so
// the bound is certain.

/// A block's plan for items: which of them are rare.
class Sieve {
 public:
  /// An empty sieve, for which no item is rare.
  Sieve() = default;

  /// `frequent` has a bit for each bucket, and their number is a power of two.
  Sieve(std::vector<uint64_t> frequent, Weight limit);

  bool empty() const { return frequent_.empty(); }

  /// Whether the item with that item_hash() is rare. Requires a sieve that is not empty.
  bool is_rare(uint64_t hash) const {
    const uint64_t bucket = hash >> shift_;
    return (frequent_[bucket / 64] >> (bucket % 64) & 1) == 0;
  }

  /// The most light records that a rare item has in all the segments that were planned for.
  Weight limit() const { return limit_; }

  /// An empty sieve takes no bytes, and so has to come last in what is saved.
  void save(std::string& out) const;
  static Sieve load(ByteReader& in);

 private:
  std::vector<uint64_t> frequent_;
  int shift_ = 0;
  Weight limit_ = 0;
};

/// Collects what it takes to make a block's sieve, which depends only on the set of segments that
/// were added: not on their order, nor on how they were shared out among counters.
class SieveCounter {
 public:
  /// The sieve is for summaries of `size` entries, in blocks of `max_interval` segments, and a
  /// chain that remembers `capacity` items.
  SieveCounter(size_t size, int max_interval, size_t capacity);

  void add(const Records& records);

  /// Appends the counts to `out`, for another counter to absorb.
  void save(std::string& out) const;

  void absorb(ByteReader& in);

  /// The sieve is empty unless the block has more entries than the chain could remember.
  Sieve make_sieve();

 private:
  using Count = uint32_t;  // stays at its greatest value once it has reached it

  struct Addition {
    uint32_t bucket = 0;
    Count count = 0;
  };

  /// Whether there are enough additions to move them into the buckets.
  bool is_full() const;

  /// Moves the additions into the buckets.
  void settle();

  size_t size_;
  int max_interval_;
  size_t capacity_;
  int bucket_bits_;

  Weight entries_ = 0;
  Weight thresholds_ = 0;  // the sum of the segments' thresholds
  /// A small block has only additions and no buckets, so that many small blocks take little time
  /// and few bytes.
  std::vector<Addition> additions_;
  std::vector<Count> buckets_;
};

}  // namespace storyboard
