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
  QueryServer(const ReducerOptions& options, const Endpoint& listen,
              const std::optional<SiteOptions>& site, ServerLimits limits);

  const Endpoint& endpoint() const { return thrift_.endpoint(); }
  std::optional<Endpoint> http_endpoint() const {
    return http_ ? std::optional(http_->endpoint()) : std::nullopt;
  }

 private:
  std::shared_ptr<QueryHandler> handler_;
  Server thrift_;
  std::optional<Server> http_;
};

}  // namespace storyboard
