#pragma once

#include <algorithm>
#include <condition_variable>
#include <cstdint>
#include <mutex>

#include "common/base/deadline.h"
#include "common/base/units.h"

namespace storyboard {

// What a query holds, it charges to its QueryMemory: tallies, rows, replies of peers, and its own
// reply. Tallies are the bulk, so they are made in passes that each hold pass_bytes(). A query
// whose other needs go past its limit is refused.
//
// On a server, each QueryMemory draws on one pool as it grows. A query that finds the pool empty
// does not wait there, since two could wait for each other. It gives back all that it has, waits
// until its whole limit is free, and starts again.

constexpr int64_t kDefaultQueryMemory = kGiB;

/// The memory of all of a server's queries. Thread-safe.
class MemoryPool {
 public:
  explicit MemoryPool(int64_t capacity) : capacity_(capacity) {}

  /// Takes more for a query that then has so much `in_all`. Small queries may overdraw the pool by
  /// an eighth, so that replies which their clients do not read cannot shut them out.
  bool try_take(int64_t bytes, int64_t in_all);
  /// Throws DeadlineExceeded if they are not free in time.
  void take(int64_t bytes, Deadline deadline);
  void give_back(int64_t bytes);
  int64_t taken() const;

 private:
  int64_t capacity_;
  mutable std::mutex mutex_;
  std::condition_variable freed_;
  int64_t taken_ = 0;
  int64_t untrimmed_ = 0;  // given back, but perhaps not to the system
  Deadline trimmed_;
};

/// The memory of one query, or one call. Thread-safe.
class QueryMemory {
 public:
  /// `pool` outlives it.
  explicit QueryMemory(int64_t limit, MemoryPool* pool = nullptr) : limit_(limit), pool_(pool) {}
  ~QueryMemory();

  int64_t limit() const { return limit_; }

  /// What the tallies of one pass may hold, unless it is a pass of one row.
  int64_t pass_bytes() const { return std::min(limit_ / 4, 96 * kMiB); }

  /// Throws TooLarge past the limit, and an Error if the pool is empty.
  void charge(int64_t bytes);
  void release(int64_t bytes) noexcept;
  /// Whether the pool has been empty.
  bool ran_short() const;
  /// Before any charge: waits for all of the limit, so that the pool cannot run short.
  void reserve(Deadline deadline);

 private:
  int64_t limit_;
  MemoryPool* pool_;
  mutable std::mutex mutex_;
  int64_t used_ = 0;
  int64_t taken_ = 0;  // from the pool
  bool reserved_ = false;
  bool ran_short_ = false;
};

/// The part of a query's memory that one thing takes, for as long as it lives.
class Charge {
 public:
  explicit Charge(QueryMemory& memory) : memory_(&memory) {}
  ~Charge() { memory_->release(bytes_); }
  Charge(const Charge&) = delete;
  Charge& operator=(const Charge&) = delete;

  /// Both throw as QueryMemory::charge() does.
  void add(int64_t bytes) {
    bytes > 0 ? memory_->charge(bytes) : memory_->release(-bytes);
    bytes_ += bytes;
  }
  void set(int64_t bytes) { add(bytes - bytes_); }
  /// For what outlives the charge, and goes only with the query.
  void keep() { bytes_ = 0; }

  int64_t bytes() const { return bytes_; }

 private:
  QueryMemory* memory_;
  int64_t bytes_ = 0;
};

}  // namespace storyboard
