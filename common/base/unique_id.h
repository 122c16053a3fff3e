#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <random>
#include <string>

namespace storyboard {

// For processes, jobs and requests. Nothing that is stored in a dataset may depend on these.

/// Positive, and below 2^62.
inline int64_t unique_number() {
  std::random_device random;
  return static_cast<int64_t>((uint64_t{random()} << 30 ^ random()) | 1);
}

inline std::string unique_id() { return fmt::format("{:016x}", unique_number()); }

}  // namespace storyboard
