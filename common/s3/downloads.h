#pragma once

#include <cstdint>
#include <future>
#include <memory>
#include <string>

#include "common/s3/listing.h"

namespace storyboard {

// The ranges of objects that this process has fetched of late, or is fetching. Each is fetched once
// for all that want it. Past 64 MiB, the oldest that no one holds are dropped. Thread-safe.

struct Download {
  int64_t begin = 0;
  int64_t end = 0;
  /// Throws as send() does, or an UnsettledInput if the object has been replaced.
  std::shared_future<std::string> bytes;
};

/// The download with the byte at `offset`, or null.
std::shared_ptr<const Download> find_download(const ListedObject& object, int64_t offset);

/// The same; but if there is none it begins to fetch one, with as much of [begin, end) around that
/// byte as no other download has. If it `is_urgent`, this thread does so itself.
std::shared_ptr<const Download> fetch_download(const ListedObject& object, int64_t offset,
                                               int64_t begin, int64_t end, bool is_urgent);

}  // namespace storyboard
