#include "reducer/service/query_server.h"

#include "common/net/http.h"
#include "common/net/rpc.h"
#include "reducer/service/query_handler.h"

namespace storyboard {

QueryServer::QueryServer(const ReducerOptions& options, const Endpoint& listen,
                         const std::optional<Endpoint>& http, ServerLimits limits)
    : handler_(std::make_shared<QueryHandler>(options)),
      thrift_(listen, options.credentials, limits,
              thrift_protocol(std::make_shared<idl::QueryServiceProcessor>(handler_))) {
  if (!http) return;
  const auto route = [this, credentials =
                                options.credentials](const HttpRequest& request) -> HttpResponse {
    const std::string path = request.target.substr(0, request.target.find('?'));
    if (path == "/healthz") return {200, "ok\n"};
    if (path != "/metrics") return {404, "there are /healthz and /metrics\n"};
    if (!credentials.admits(request.token)) {
      return {.status = 401,
              .body = "send the token as 'Authorization: Bearer TOKEN'\n",
              .headers = {{"WWW-Authenticate", "Bearer"}}};
    }
    return {200, handler_->metrics_text(thrift_.connections()), "text/plain; version=0.0.4"};
  };
  http_.emplace(*http, options.credentials, limits, http_protocol(route));
}

}  // namespace storyboard
