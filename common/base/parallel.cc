#include "common/base/parallel.h"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <optional>
#include <stop_token>
#include <thread>
#include <vector>

namespace storyboard {

void in_parallel(size_t count, int threads, const std::function<void(size_t)>& work) {
  std::atomic<size_t> next = 0;
  std::mutex mutex;
  size_t failed = count;
  std::exception_ptr failure;
  const auto take_turns = [&] {
    for (size_t index = next++; index < count; index = next++) {
      try {
        work(index);
      } catch (...) {
        next = count;
        const std::lock_guard lock(mutex);
        if (index < failed) failure = std::current_exception();
        failed = std::min(failed, index);
      }
    }
  };
  {
    std::vector<std::jthread> others;
    while (others.size() + 1 < std::min<size_t>(count, threads)) others.emplace_back(take_turns);
    take_turns();
  }
  if (failure) std::rethrow_exception(failure);
}

void in_order(size_t count, int threads, size_t ahead, const std::function<void(size_t)>& prepare,
              const std::function<void(size_t)>& use) {
  std::mutex mutex;
  std::condition_variable_any changed;
  size_t next = 0;
  size_t used = 0;
  // For each number that is prepared: its exception, or null.
  std::vector<std::optional<std::exception_ptr>> outcomes(ahead);
  const auto may_start = [&] { return next < std::min(count, used + ahead); };
  const auto prepare_next = [&](std::unique_lock<std::mutex>& lock) {
    const size_t index = next++;
    lock.unlock();
    std::exception_ptr failure;
    try {
      prepare(index);
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    outcomes[index % ahead] = failure;
    changed.notify_all();
  };
  std::vector<std::jthread> others;
  while (others.size() + 1 < std::min<size_t>(count, threads)) {
    others.emplace_back([&](const std::stop_token& stop) {
      std::unique_lock lock(mutex);
      while (changed.wait(lock, stop, may_start) && !stop.stop_requested()) prepare_next(lock);
    });
  }
  for (std::unique_lock lock(mutex); used < count; ++used, changed.notify_all()) {
    std::optional<std::exception_ptr>& outcome = outcomes[used % ahead];
    while (!outcome) may_start() ? prepare_next(lock) : changed.wait(lock);
    if (const std::exception_ptr failure = *outcome) std::rethrow_exception(failure);
    outcome.reset();
    lock.unlock();
    use(used);
    lock.lock();
  }
}

}  // namespace storyboard
