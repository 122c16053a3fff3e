#pragma once

#include <optional>

#include "common/net/server.h"
#include "reducer/service/reducer.h"
#include "reducer/web/site.h"

namespace storyboard {

/// The Thrift service and, if asked for, the web page and its API. Serves from construction until
/// destruction, which lets the requests in hand finish.
class QueryServer {
 public:
  /// Without `listen`, Thrift is on kUsualAddress. If that is taken and there is a site, the server
  /// logs a warning and goes on without Thrift.
  QueryServer(const ReducerOptions& options, const std::optional<Endpoint>& listen,
              const std::optional<SiteOptions>& site, ServerLimits limits);

  static constexpr std::string_view kUsualAddress = "127.0.0.1:9090";

  std::optional<Endpoint> endpoint() const {
    return thrift_ ? std::optional(thrift_->endpoint()) : std::nullopt;
  }
  std::optional<Endpoint> http_endpoint() const {
    return http_ ? std::optional(http_->endpoint()) : std::nullopt;
  }

 private:
  std::shared_ptr<QueryHandler> handler_;
  std::optional<Server> thrift_;
  std::optional<Server> http_;
};

}  // namespace storyboard
