#pragma once

#include <string_view>

#include "common/net/http.h"

namespace storyboard {
class QueryHandler;
}

namespace storyboard::promql {

constexpr std::string_view kRoutePrefix = "/api/v1/";

/// Whether the path is one of Prometheus's HTTP API, which docs/prometheus.md describes.
inline bool has_route(std::string_view path) { return path.starts_with(kRoutePrefix); }

/// Each request is one call to the handler, and so has its token, limits, logs and metrics.
HttpResponse respond(QueryHandler& handler, const HttpRequest& request);

}  // namespace storyboard::promql
