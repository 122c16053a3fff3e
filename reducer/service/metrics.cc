#include "reducer/service/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include "common/base/errors.h"
#include "common/net/log.h"

namespace storyboard {

struct Metrics::State {
  prometheus::Registry registry;
  prometheus::Family<prometheus::Counter>& calls = prometheus::BuildCounter()
                                                       .Name("storyboard_calls_total")
                                                       .Help("Calls, by method and outcome.")
                                                       .Register(registry);
  prometheus::Family<prometheus::Histogram>& seconds = prometheus::BuildHistogram()
                                                           .Name("storyboard_call_seconds")
                                                           .Help("Time to answer a call.")
                                                           .Register(registry);
  prometheus::Histogram::BucketBoundaries buckets = {0.0003, 0.001, 0.003, 0.01, 0.03, 0.1,
                                                     0.3,    1,     3,     10,   30};
};

Metrics::Metrics() : state_(std::make_unique<State>()) {}
Metrics::~Metrics() = default;

void Metrics::count_call(const std::string& method, const std::string& status, double seconds) {
  state_->calls.Add({{"method", method}, {"status", status}}).Increment();
  state_->seconds.Add({{"method", method}}, state_->buckets).Observe(seconds);
}

std::string Metrics::text(const PageCache::Counts& cache, int64_t query_bytes, size_t connections,
                          const Catalog& catalog) const {
  prometheus::Registry now;
  const auto counter = [&](const char* name, const char* help, int64_t value) {
    prometheus::BuildCounter().Name(name).Help(help).Register(now).Add({}).Increment(
        static_cast<double>(value));
  };
  const auto gauge = [&](const char* name, const char* help, auto value) {
    prometheus::BuildGauge().Name(name).Help(help).Register(now).Add({}).Set(
        static_cast<double>(value));
  };
  counter("storyboard_cache_hits_total", "Pages found in the cache.", cache.hits);
  counter("storyboard_cache_misses_total", "Pages read from disk.", cache.misses);
  gauge("storyboard_cache_bytes", "Memory that cached pages take.", cache.bytes);
  gauge("storyboard_query_bytes", "Memory that the queries in hand take.", query_bytes);
  gauge("storyboard_connections", "Open Thrift connections.", connections);
  auto& ends = prometheus::BuildGauge()
                   .Name("storyboard_dataset_end_timestamp_seconds")
                   .Help("The end of a dataset's last segment with records.")
                   .Register(now);
  auto& changes = prometheus::BuildGauge()
                      .Name("storyboard_dataset_last_change_timestamp_seconds")
                      .Help("When a dataset was last changed.")
                      .Register(now);
  try {
    for (const DatasetAge& age : catalog.ages()) {
      if (age.end) ends.Add({{"dataset", age.name}}).Set(static_cast<double>(*age.end));
      if (age.changed) changes.Add({{"dataset", age.name}}).Set(*age.changed);
    }
  } catch (const Error& error) {
    log_warning("listing_failed", {{"reason", error.what()}});
  }
  const prometheus::TextSerializer serializer;
  return serializer.Serialize(state_->registry.Collect()) + serializer.Serialize(now.Collect());
}

}  // namespace storyboard
