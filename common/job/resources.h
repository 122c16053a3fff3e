#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>

#include "common/base/units.h"

namespace storyboard {

constexpr int kMostThreads = 1024;

/// What one process may use.
struct Resources {
  int threads = 1;
  int64_t memory = 2 * kGiB;
  /// Where blobs go that do not fit in memory.
  std::string scratch = "/tmp";

  /// Half of the memory is for the tasks at work, up to what they have a use for.
  int64_t task_memory() const { return std::clamp<int64_t>(memory / 2 / threads, 1, 96 * kMiB); }
  int64_t blob_memory() const { return memory - threads * task_memory(); }
};

/// Those that the user has named. For the rest: $TMPDIR, and no more than one `share`th of the
/// memory that the process may have. Throws an Error if they cannot be used.
Resources resources_of(int threads, std::optional<int64_t> memory,
                       const std::optional<std::string>& scratch, int share = 2);

}  // namespace storyboard
