#pragma once

#include <fmt/core.h>

#include <atomic>
#include <functional>
#include <memory>

#include "reducer/query/tally/memory.h"

namespace storyboard {

/// What a query may take.
struct QueryLimits {
  Deadline deadline = kNever;
  /// Of the reply, as Thrift's binary protocol has it.
  int64_t reply_bytes = INT64_MAX;
  std::shared_ptr<QueryMemory> memory = std::make_shared<QueryMemory>(kDefaultQueryMemory);
  /// The answer is the same with any number.
  int threads = 1;
  /// Once it is set, the query throws Cancelled.
  const std::atomic<bool>* cancelled = nullptr;
  /// If set, it is told of the answer's groups as soon as they are found, and may throw.
  std::function<void(int64_t)> check_groups = {};

  /// Throws Cancelled, or DeadlineExceeded once it is too late.
  void check_deadline() const {
    if (cancelled != nullptr && *cancelled) throw Cancelled();
    if (deadline != kNever && Clock::now() > deadline)
      throw DeadlineExceeded("the query was not done by its deadline");
  }

  /// Throws TooLarge if a reply cannot have so many bytes.
  void check_reply(double bytes) const {
    if (bytes <= static_cast<double>(reply_bytes)) return;
    throw TooLarge(
        fmt::format("the reply would be larger than the server's limit of {}; ask for fewer rows "
                    "at a time, or raise --max-reply",
                    format_bytes(reply_bytes)));
  }
};

}  // namespace storyboard
