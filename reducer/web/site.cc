#include "reducer/web/site.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include "common/base/text.h"
#include "reducer/web/api.h"
#include "reducer/web/page_files.h"

namespace storyboard {
namespace {

/// The page runs only its own files, and can reach no other host.
constexpr const char* kContentPolicy =
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'";

std::string content_type_of(std::string_view path) {
  if (path.ends_with(".html")) return "text/html; charset=utf-8";
  if (path.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (path.ends_with(".css")) return "text/css; charset=utf-8";
  return path.ends_with(".svg") ? "image/svg+xml" : "text/plain; charset=utf-8";
}

}  // namespace

Site::Site(const SiteOptions& options, QueryHandler& handler, const Server* thrift)
    : hosts_{"localhost", absl::AsciiStrToLower(options.listen.host)},
      handler_(&handler),
      thrift_(thrift),
      api_(std::make_shared<Api>(handler, thrift == nullptr ? "" : thrift->endpoint().text(),
                                 options.coordinator)) {
  for (const std::string& host : options.hosts) hosts_.insert(absl::AsciiStrToLower(host));
}

HttpResponse Site::operator()(const HttpRequest& request) const {
  HttpResponse response = route(request);
  response.headers.insert(response.headers.end(), {{"Content-Security-Policy", kContentPolicy},
                                                   {"Cross-Origin-Resource-Policy", "same-origin"},
                                                   {"Referrer-Policy", "no-referrer"},
                                                   {"Cache-Control", "no-store"}});
  return response;
}

HttpResponse Site::route(const HttpRequest& request) const {
  if (request.path == "/healthz") return {200, "ok\n"};
  // Another site could point a name of its own at this address, and then read answers as its own.
  if (request.host.empty()) return {400, "the request needs a Host header\n"};
  if (!hosts_.contains(request.host) && !Endpoint{request.host}.is_numeric()) {
    return {
        403,
        fmt::format(
            "this server does not answer to the name {}; if it should, start it with --http-host\n",
            in_quotes(request.host))};
  }
  if (request.path.starts_with("/api/")) return api_->respond(request);
  if (request.path == "/metrics") {
    if (handler_->options().credentials.admits(request.token))
      return {200, handler_->metrics_text(thrift_ == nullptr ? 0 : thrift_->connections()),
              "text/plain; version=0.0.4"};
    return {401, fmt::format("{}\n", kTokenAdvice)};
  }
  const auto file = page_files().find(request.path == "/" ? "/index.html" : request.path);
  if (file == page_files().end()) return {404, "there is nothing here; the page is at /\n"};
  return {200, std::string(file->second), content_type_of(file->first)};
}

}  // namespace storyboard
