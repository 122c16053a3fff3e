#pragma once

#include <optional>
#include <string>

#include "common/net/http.h"
#include "reducer/promql/listings.h"
#include "reducer/promql/series.h"

namespace storyboard::promql {

/// Reads a request's parameters as Prometheus does: the first of each name counts, an empty one is
/// left out, and unknown ones are ignored. All methods throw a UsageError that names the parameter.
class RequestParameters {
 public:
  /// `request` outlives it.
  explicit RequestParameters(const HttpRequest& request) : request_(&request) {}

  std::string text(const std::string& name) const;
  /// Whether it is given, with no value or "true".
  bool has_flag(const std::string& name) const;
  std::optional<int64_t> milliseconds(const std::string& name) const;
  /// The most results that are wanted.
  size_t limit() const;

  /// Throws NotServed for a range vector too.
  Expression expression() const;
  /// From `time`, or else the clock.
  Timeline instant() const;
  /// From `start`, `end` and `step`.
  Timeline steps() const;
  /// From `match[]`, `start` and `end`.
  SeriesSearch search(bool needs_selector) const;

 private:
  /// In milliseconds since 1970.
  std::optional<int64_t> time(const std::string& name) const;

  const HttpRequest* request_;
};

}  // namespace storyboard::promql
