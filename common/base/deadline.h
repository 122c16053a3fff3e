#pragma once

#include <chrono>

#include "common/base/errors.h"

namespace storyboard {

using Clock = std::chrono::steady_clock;
using Deadline = Clock::time_point;

constexpr Deadline kNever = Deadline::max();

/// The result would be larger than is allowed.
class TooLarge : public Error {
 public:
  using Error::Error;
};

/// The work was not done by its deadline.
class DeadlineExceeded : public Error {
 public:
  using Error::Error;
};

}  // namespace storyboard
