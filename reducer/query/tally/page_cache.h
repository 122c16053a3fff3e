#pragma once

#include <array>
#include <list>
#include <map>
#include <memory>
#include <mutex>

#include "common/store/runs.h"

namespace storyboard {

/// About what a page takes in a cache.
int64_t cached_bytes(const PageInfo& page);

/// Keeps the pages that were used last, within a number of bytes. It knows a page by its content,
/// so commits leave it alone, even those that move the page to another run. Thread-safe.
class PageCache {
 public:
  struct Counts {
    int64_t hits = 0;
    int64_t misses = 0;
    int64_t bytes = 0;
  };

  explicit PageCache(int64_t capacity) : capacity_(capacity) {}

  int64_t capacity() const { return capacity_; }

  /// Throws as PageFile::decode() does. A page that is missing is entered only if it is to be
  /// `kept`. It stays valid after it has been evicted. With `sums_batches`, one that is not kept
  /// is prepared as if it were.
  std::shared_ptr<const ReadyPage> get(const Schema& schema, const PageAt& page, PagePart wanted,
                                       bool kept, bool sums_batches);

  /// Whether it is likely to have a page in some form.
  bool has(const PageAt& page) const;

  Counts counts() const;

 private:
  /// A page's checksum, bytes, first segment and total, the options that it is decoded by, and
  /// whether it has only the sum of its annexes.
  using Place = std::array<int64_t, 9>;
  struct Slot {
    Place place;
    std::shared_ptr<const ReadyPage> page;
  };

  int64_t capacity_;
  mutable std::mutex mutex_;
  std::list<Slot> slots_;  // the latest first
  std::map<Place, std::list<Slot>::iterator> by_place_;
  Counts counts_;
};

}  // namespace storyboard
