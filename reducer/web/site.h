#pragma once

#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/client/job_client.h"
#include "common/net/http.h"

namespace storyboard {

class Api;
class QueryHandler;

struct SiteOptions {
  Endpoint listen;
  /// The names that a request may be addressed to, besides "localhost" and that of `listen`.
  std::vector<std::string> hosts;
  std::optional<JobClient> coordinator;
};

/// All that is served over HTTP: the page, the API, /healthz and /metrics. Thread-safe.
class Site {
 public:
  /// `handler` and `thrift`, which may be null, outlive it.
  Site(const SiteOptions& options, QueryHandler& handler, const Server* thrift);

  HttpResponse operator()(const HttpRequest& request) const;

 private:
  HttpResponse route(const HttpRequest& request) const;

  std::set<std::string> hosts_;
  const QueryHandler* handler_;
  const Server* thrift_;
  std::shared_ptr<const Api> api_;
};

}  // namespace storyboard
