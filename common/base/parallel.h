#pragma once

#include <cstddef>
#include <functional>

namespace storyboard {

/// Calls `work` with each number below `count`, starting them in order on up to `threads` threads,
/// of which this is one. Once a call throws, no more are started, and the exception of the lowest
/// number is thrown again here.
void in_parallel(size_t count, int threads, const std::function<void(size_t)>& work);

/// Calls `prepare` with each number below `count` as in_parallel() does, and then `use` with each
/// in order, on this thread. No more than `ahead` numbers are prepared and not yet used. The first
/// exception in that order is thrown again here.
void in_order(size_t count, int threads, size_t ahead, const std::function<void(size_t)>& prepare,
              const std::function<void(size_t)>& use);

}  // namespace storyboard
