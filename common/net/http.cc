#include "common/net/http.h"

#include <fmt/core.h>

#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/predicate.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <boost/url.hpp>
#include <sstream>

#include "common/base/text.h"

namespace storyboard {
namespace {

namespace http = boost::beast::http;
namespace urls = boost::urls;

using Parser = http::request_parser<http::empty_body>;
using Handler = std::function<HttpResponse(const HttpRequest&)>;

constexpr size_t kLongestHeader = 32'768;

/// Reads up to any body. False if the client closes first. A request that cannot be parsed leaves
/// `error` set.
bool read_request(Server::Session& session, std::string& bytes, Parser& parser,
                  boost::beast::error_code& error) {
  parser.header_limit(
      static_cast<uint32_t>(std::min(kLongestHeader, session.limits().request_bytes)));
  parser.body_limit(UINT64_MAX);  // a body is refused in any case, but with the right status
  Deadline deadline = Clock::now() + session.limits().idle;
  while (true) {
    if (!bytes.empty()) {
      deadline = std::min(deadline, Clock::now() + session.limits().transfer);
      bytes.erase(0, parser.put(boost::asio::buffer(bytes), error));
      if (error != http::error::need_more && (error || parser.is_header_done())) return true;
    }
    std::array<char, 4096> piece{};
    const size_t count = session.channel().read_some(piece, deadline);
    if (count == 0) return false;
    bytes.append(piece.data(), count);
  }
}

/// Browsers and curl send characters such as '|' as they are, which a URL may not have.
std::string escaped(std::string_view target) {
  // urls::encode() may not be told to keep the percent signs of escapes.
  constexpr auto kKept = urls::pchars + urls::grammar::lut_chars("/?%");
  std::string text;
  for (const char byte : target)
    text += kKept(byte) ? std::string(1, byte) : fmt::format("%{:02X}", static_cast<uint8_t>(byte));
  return text;
}

// Not by Boost.URL, which refuses a name that starts like an IPv4 address.
std::string host_in(std::string_view header) {
  const std::string_view host = header.starts_with('[') ? header.substr(1, header.find(']') - 1)
                                                        : header.substr(0, header.find(':'));
  return boost::to_lower_copy(std::string(host));
}

HttpResponse respond(const Parser& parser, const Handler& handler) {
  const Parser::value_type& message = parser.get();
  if (message.method() != http::verb::get && message.method() != http::verb::head) {
    return {.status = 405,
            .body = "only GET and HEAD are served\n",
            .headers = {{"Allow", "GET, HEAD"}}};
  }
  if (!parser.is_done()) return {400, "a request takes no body\n"};
  std::string_view path = message.target();
  std::string_view host = message[http::field::host];
  // A client that takes the server for a proxy sends the whole URL, whose host then counts.
  if (boost::istarts_with(path, "http://") || boost::istarts_with(path, "https://")) {
    path.remove_prefix(path.find("//") + 2);
    host = path.substr(0, path.find_first_of("/?"));
    path.remove_prefix(host.size());
  }
  const std::string text = (path.empty() || path.starts_with('?') ? "/" : "") + escaped(path);
  const auto target = urls::parse_origin_form(text);
  if (!target) return {400, "the URL is malformed: " + target.error().message() + "\n"};
  HttpRequest request{target->path(), {}, host_in(host), {}};
  urls::encoding_opts as_form;
  as_form.space_as_plus = true;
  for (const auto& parameter : target->params(as_form)) {
    if (!parameter.key.empty()) request.parameters[parameter.key].push_back(parameter.value);
  }
  constexpr std::string_view kBearer = "Bearer ";
  const std::string authorization(message[http::field::authorization]);
  if (boost::istarts_with(authorization, kBearer))
    request.token = trimmed(std::string_view(authorization).substr(kBearer.size()));
  return handler(request);
}

void write_response(Server::Session& session, HttpResponse response, bool keep_alive, bool head) {
  http::response<http::string_body> message(http::int_to_status(response.status), 11,
                                            std::move(response.body));
  message.set(http::field::content_type, response.content_type);
  message.set("X-Content-Type-Options", "nosniff");
  for (const auto& [name, value] : response.headers) message.set(name, value);
  message.keep_alive(keep_alive);
  message.prepare_payload();
  std::ostringstream header;
  header << message.base();
  const Deadline deadline = Clock::now() + session.limits().transfer;
  session.channel().write(header.view(), deadline);
  if (!head) session.channel().write(message.body(), deadline);
}

/// To close with bytes unread would reset the connection, and the client might lose the response.
void discard_rest(Server::Session& session) {
  const Deadline deadline = Clock::now() + std::chrono::seconds(1);
  std::array<char, 4096> piece{};
  try {
    while (Clock::now() < deadline && session.channel().read_some(piece, deadline) > 0) continue;
  } catch (const Error&) {
    // The client has had its chance.
  }
}

}  // namespace

Server::Protocol http_protocol(Handler handler) {
  return [handler = std::move(handler)](Server::Session& session) {
    std::string bytes;
    for (bool keep_alive = true; keep_alive;) {
      Parser parser;
      boost::beast::error_code error;
      if (!read_request(session, bytes, parser, error) || !session.begin_request()) return;
      keep_alive = !error && parser.is_done() && parser.get().keep_alive();
      HttpResponse response = error ? HttpResponse{error == http::error::header_limit ? 431U : 400U,
                                                   error.message() + "\n"}
                                    : respond(parser, handler);
      write_response(session, std::move(response), keep_alive,
                     parser.get().method() == http::verb::head);
      if (!session.end_request()) return;
      if (!error && !parser.is_done()) discard_rest(session);
    }
  };
}

}  // namespace storyboard
