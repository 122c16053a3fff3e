#include "reducer/query/tally/memory.h"

#include <fmt/core.h>
#include <malloc.h>

#include <cassert>

namespace storyboard {
namespace {

/// A query takes from the pool, and gives back, in steps of about this much.
constexpr int64_t kStep = 64 * kKiB;
constexpr auto kTrimInterval = std::chrono::milliseconds(50);

}  // namespace

bool MemoryPool::try_take(int64_t bytes, int64_t in_all) {
  const std::lock_guard lock(mutex_);
  if (taken_ + bytes > capacity_ + (in_all <= capacity_ / 16 ? capacity_ / 8 : 0)) return false;
  taken_ += bytes;
  return true;
}

void MemoryPool::take(int64_t bytes, Deadline deadline) {
  std::unique_lock lock(mutex_);
  if (!freed_.wait_until(lock, deadline, [&] { return taken_ + bytes <= capacity_; })) {
    throw DeadlineExceeded(
        "other queries held the server's memory until this one's deadline; try again, or raise "
        "--query-memory");
  }
  taken_ += bytes;
}

void MemoryPool::give_back(int64_t bytes) {
  std::unique_lock lock(mutex_);
  // The allocator keeps what is freed for the thread that had it, and the next query has another.
  untrimmed_ += bytes;
  if (untrimmed_ > capacity_ / 16 && Clock::now() > trimmed_ + kTrimInterval) {
    untrimmed_ = 0;
    trimmed_ = Clock::now();
    lock.unlock();
    ::malloc_trim(0);
    lock.lock();
  }
  taken_ -= bytes;
  assert(taken_ >= 0);
  freed_.notify_all();
}

int64_t MemoryPool::taken() const {
  const std::lock_guard lock(mutex_);
  return taken_;
}

QueryMemory::~QueryMemory() {
  if (taken_ > 0) pool_->give_back(taken_);
}

void QueryMemory::charge(int64_t bytes) {
  const std::lock_guard lock(mutex_);
  if (used_ + bytes > limit_) {
    throw TooLarge(fmt::format(
        "the query needs more than its {} of memory; ask for fewer rows at a time, lower "
        "--accumulator-size, or raise {}",
        format_bytes(limit_), pool_ == nullptr ? "--memory" : "the server's --query-memory"));
  }
  if (pool_ != nullptr && used_ + bytes > taken_) {
    const int64_t more = std::min(used_ + bytes + kStep, limit_) - taken_;
    if (!pool_->try_take(more, taken_ + more)) {
      ran_short_ = true;
      throw Error("other queries hold the server's memory");
    }
    taken_ += more;
  }
  used_ += bytes;
}

void QueryMemory::release(int64_t bytes) noexcept {
  const std::lock_guard lock(mutex_);
  used_ -= bytes;
  assert(used_ >= 0);
  if (reserved_ || taken_ < used_ + 2 * kStep) return;
  pool_->give_back(taken_ - used_ - kStep);
  taken_ = used_ + kStep;
}

bool QueryMemory::ran_short() const {
  const std::lock_guard lock(mutex_);
  return ran_short_;
}

void QueryMemory::reserve(Deadline deadline) {
  pool_->take(limit_, deadline);
  taken_ = limit_;
  reserved_ = true;
}

}  // namespace storyboard
