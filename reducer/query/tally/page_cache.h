#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <list>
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
  /// `kept`. It stays valid after it has been evicted.
  std::shared_ptr<const ReadyPage> get(const Schema& schema, const PageAt& page, PagePart wanted,
                                       bool kept);

  Counts counts() const;

 private:
  /// A page's checksum, bytes, first segment and total, and the options that it is decoded by.
  using Place = std::array<int64_t, 8>;
  struct Slot {
    Place place;
    std::shared_ptr<const ReadyPage> page;
  };

  int64_t capacity_;
  mutable std::mutex mutex_;
  std::list<Slot> slots_;  // the latest first
  absl::flat_hash_map<Place, std::list<Slot>::iterator> by_place_;
  Counts counts_;
};

}  // namespace storyboard
