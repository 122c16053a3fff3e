#pragma once

#include <memory>
#include <string>

#include "reducer/query/tally/page_cache.h"
#include "reducer/service/catalog.h"

namespace storyboard {

/// What a server tells Prometheus. Thread-safe.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  /// `status` is "ok" or the kind of error.
  void count_call(const std::string& method, const std::string& status, double seconds);

  /// In Prometheus's text format.
  std::string text(const PageCache::Counts& cache, int64_t query_bytes, size_t connections,
                   const Catalog& catalog) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace storyboard
