#pragma once

#include <optional>
#include <string>

#include "common/client/job_client.h"
#include "common/job/options/values.h"
#include "common/net/http.h"
#include "reducer/service/query_handler.h"

namespace storyboard {

/// The routes under /api/, which docs/api.md describes. They go through the Thrift service's
/// handler, and so have its token, limits, logs and metrics. Thread-safe.
class Api {
 public:
  /// `handler` outlives it. `thrift` is the address of the Thrift service, or empty if there is
  /// none.
  Api(QueryHandler& handler, std::string thrift, std::optional<JobClient> coordinator)
      : handler_(&handler), thrift_(std::move(thrift)), coordinator_(std::move(coordinator)) {}

  HttpResponse respond(const HttpRequest& request) const;

 private:
  HttpResponse route(const HttpRequest& request) const;
  HttpResponse query(const HttpRequest& request, const Options& options,
                     idl::Query (*read)(const Options&)) const;
  std::string server_json() const;

  QueryHandler* handler_;
  std::string thrift_;
  std::optional<JobClient> coordinator_;
};

}  // namespace storyboard
