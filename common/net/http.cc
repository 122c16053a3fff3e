#include "common/net/http.h"

#include <boost/algorithm/string/case_conv.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <boost/url.hpp>
#include <sstream>

namespace storyboard {
namespace {

namespace http = boost::beast::http;
namespace urls = boost::urls;

using Parser = http::request_parser<http::empty_body>;
using Handler = std::function<HttpResponse(const HttpRequest&)>;

constexpr size_t kLongestHeader = 32'768;

/// False if the client closes first. A request that cannot be parsed leaves `error` set.
bool read_request(Server::Session& session, std::string& bytes, Parser& parser,
                  boost::beast::error_code& error) {
  parser.header_limit(
      static_cast<uint32_t>(std::min(kLongestHeader, session.limits().request_bytes)));
  parser.eager(true);
  Deadline deadline = Clock::now() + session.limits().idle;
  while (true) {
    if (!bytes.empty()) {
      deadline = std::min(deadline, Clock::now() + session.limits().transfer);
      bytes.erase(0, parser.put(boost::asio::buffer(bytes), error));
      if (error != http::error::need_more && (error || parser.is_done())) return true;
    }
    std::array<char, 4096> piece{};
    const size_t count = session.channel().read_some(piece, deadline);
    if (count == 0) return false;
    bytes.append(piece.data(), count);
  }
}

/// Browsers and curl send characters such as '|' as they are, which a URL may not have.
std::string escaped(std::string_view target) {
  return urls::encode(target, urls::pchars + urls::grammar::lut_chars("/?%"));
}

// Not by Boost.URL, which refuses a name that starts like an IPv4 address.
std::string host_in(std::string_view header) {
  const std::string_view host = header.starts_with('[') ? header.substr(1, header.find(']') - 1)
                                                        : header.substr(0, header.find(':'));
  return boost::to_lower_copy(std::string(host));
}

HttpResponse respond(const Parser::value_type& message, const Handler& handler) {
  if (message.method() != http::verb::get && message.method() != http::verb::head) {
    return {.status = 405,
            .body = "only GET and HEAD are served\n",
            .headers = {{"Allow", "GET, HEAD"}}};
  }
  const std::string text = escaped(message.target());
  const auto target = urls::parse_origin_form(text);
  if (!target) return {400, "the URL is malformed: " + target.error().message() + "\n"};
  HttpRequest request{target->path(), {}, host_in(message[http::field::host]), {}};
  urls::encoding_opts as_form;
  as_form.space_as_plus = true;
  for (const auto& parameter : target->params(as_form)) {
    if (!parameter.key.empty()) request.parameters[parameter.key].push_back(parameter.value);
  }
  constexpr std::string_view kBearer = "Bearer ";
  const std::string authorization(message[http::field::authorization]);
  if (authorization.starts_with(kBearer)) request.token = authorization.substr(kBearer.size());
  return handler(request);
}

std::string serialize(HttpResponse response, bool keep_alive, bool head) {
  http::response<http::string_body> message(http::int_to_status(response.status), 11,
                                            std::move(response.body));
  message.set(http::field::content_type, response.content_type);
  message.set("X-Content-Type-Options", "nosniff");
  for (const auto& [name, value] : response.headers) message.set(name, value);
  message.keep_alive(keep_alive);
  message.prepare_payload();
  std::ostringstream out;
  out << message.base();
  return std::move(out).str() + (head ? "" : message.body());
}

}  // namespace

Server::Protocol http_protocol(Handler handler) {
  return [handler = std::move(handler)](Server::Session& session) {
    std::string bytes;
    for (bool keep_alive = true; keep_alive;) {
      Parser parser;
      boost::beast::error_code error;
      if (!read_request(session, bytes, parser, error) || !session.begin_request()) return;
      keep_alive = !error && parser.get().keep_alive();
      HttpResponse response = error ? HttpResponse{error == http::error::header_limit ? 431U : 400U,
                                                   error.message() + "\n"}
                                    : respond(parser.get(), handler);
      session.channel().write(
          serialize(std::move(response), keep_alive, parser.get().method() == http::verb::head),
          Clock::now() + session.limits().transfer);
      if (!session.end_request()) return;
    }
  };
}

}  // namespace storyboard
