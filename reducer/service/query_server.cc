#include "reducer/service/query_server.h"

#include "common/net/http.h"
#include "common/net/log.h"
#include "common/net/rpc.h"
#include "reducer/promql/routes.h"
#include "reducer/service/query_handler.h"

namespace storyboard {

QueryServer::QueryServer(const ReducerOptions& options, const std::optional<Endpoint>& listen,
                         const std::optional<SiteOptions>& site, ServerLimits limits)
    : handler_(std::make_shared<QueryHandler>(options)) {
  try {
    thrift_.emplace(listen.value_or(Endpoint::parse(std::string(kUsualAddress))),
                    options.credentials, limits,
                    thrift_protocol(std::make_shared<idl::QueryServiceProcessor>(handler_)));
  } catch (const AddressInUse& error) {
    if (listen || !site) throw;
    log_warning("serving without Thrift",
                {{"reason", error.what()}, {"remedy", "name another address with --listen"}});
  }
  if (!site) return;
  http_.emplace(
      site->listen, options.credentials, limits,
      http_protocol(Site(*site, *handler_, thrift_ ? &*thrift_ : nullptr), promql::has_route));
}

}  // namespace storyboard
