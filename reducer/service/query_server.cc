#include "reducer/service/query_server.h"

#include "common/net/http.h"
#include "common/net/rpc.h"
#include "reducer/service/query_handler.h"

namespace storyboard {

QueryServer::QueryServer(const ReducerOptions& options, const Endpoint& listen,
                         const std::optional<SiteOptions>& site, ServerLimits limits)
    : handler_(std::make_shared<QueryHandler>(options)),
      thrift_(listen, options.credentials, limits,
              thrift_protocol(std::make_shared<idl::QueryServiceProcessor>(handler_))) {
  if (!site) return;
  http_.emplace(site->listen, options.credentials, limits,
                http_protocol(Site(*site, *handler_, thrift_)));
}

}  // namespace storyboard
