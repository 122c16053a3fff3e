#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/net/server.h"

namespace storyboard {

/// A GET or HEAD request, or the POST of a form.
struct HttpRequest {
  std::string path;
  /// Those of a posted form, and then those of the URL.
  std::map<std::string, std::vector<std::string>> parameters;
  /// The Host header without its port and brackets, in lower case.
  std::string host;
  /// What follows "Bearer " in the Authorization header.
  std::string token;
};

/// For a reply with the status 401, which also gets the header WWW-Authenticate.
constexpr const char* kTokenAdvice = "send the server's token as 'Authorization: Bearer TOKEN'";

struct HttpResponse {
  unsigned status = 200;
  std::string body;
  std::string content_type = "text/plain; charset=utf-8";
  std::vector<std::pair<std::string, std::string>> headers = {};
};

/// Serves HTTP/1.1. A form of up to 256 KiB may be posted to the paths for which `takes_form`
/// holds. Other methods and bodies are refused.
Server::Protocol http_protocol(std::function<HttpResponse(const HttpRequest&)> handler,
                               std::function<bool(std::string_view)> takes_form = {});

}  // namespace storyboard
