#pragma once

#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "common/net/server.h"

namespace storyboard {

/// A GET or HEAD request.
struct HttpRequest {
  std::string path;
  /// Decoded as a form's are.
  std::map<std::string, std::vector<std::string>> parameters;
  /// The Host header without its port and brackets, in lower case.
  std::string host;
  /// What follows "Bearer " in the Authorization header.
  std::string token;
};

struct HttpResponse {
  unsigned status = 200;
  std::string body;
  std::string content_type = "text/plain; charset=utf-8";
  std::vector<std::pair<std::string, std::string>> headers = {};
};

/// Serves HTTP/1.1. Other methods and requests with a body are refused.
Server::Protocol http_protocol(std::function<HttpResponse(const HttpRequest&)> handler);

}  // namespace storyboard
