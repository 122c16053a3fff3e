#include "common/net/http.h"

#include <fmt/core.h>

#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/predicate.hpp>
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

using Parser = http::request_parser<http::string_body>;
using Handler = std::function<HttpResponse(const HttpRequest&)>;
using PathFilter = std::function<bool(std::string_view)>;

constexpr size_t kLongestHeader = 32'768;
constexpr size_t kLongestForm = 262'144;

/// Reads one request: first its header, and then its body if that is wanted.
class RequestReader {
 public:
  /// `bytes` are those that have arrived and are not parsed yet.
  RequestReader(Server::Session& session, std::string& bytes) : session_(&session), bytes_(&bytes) {
    parser.header_limit(
        static_cast<uint32_t>(std::min(kLongestHeader, session.limits().request_bytes)));
    parser.body_limit(UINT64_MAX);  // whether a body is taken at all depends on the header
  }

  /// False if the client closes first. A request that cannot be parsed leaves `error` set.
  bool read_header() {
    return read_until([&] { return parser.is_header_done(); });
  }

  /// As read_header(), but stops early if the body has more than `most` bytes.
  bool read_body(size_t most) {
    if (parser.is_done() || parser.content_length().value_or(0) > most) return true;
    if (boost::iequals(parser.get()[http::field::expect], "100-continue"))
      session_->channel().write("HTTP/1.1 100 Continue\r\n\r\n", deadline_);
    parser.eager(true);
    return read_until(
        [&] { return parser.is_done() || parser.get().body().size() + bytes_->size() > most; });
  }

  Parser parser;
  boost::beast::error_code error;

 private:
  bool read_until(const std::function<bool()>& is_enough) {
    while (true) {
      if (!bytes_->empty()) {
        deadline_ = std::min(deadline_, Clock::now() + session_->limits().transfer);
        bytes_->erase(0, parser.put(boost::asio::buffer(*bytes_), error));
        if (error == http::error::need_more) error = {};
        if (error || is_enough()) return true;
      }
      std::array<char, 4096> piece{};
      const size_t count = session_->channel().read_some(piece, deadline_);
      if (count == 0) return false;
      bytes_->append(piece.data(), count);
    }
  }

  Server::Session* session_;
  std::string* bytes_;
  Deadline deadline_ = Clock::now() + session_->limits().idle;
};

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

/// The host, and the path with its parameters.
std::pair<std::string, std::string> place_of(const Parser::value_type& message) {
  std::string_view path = message.target();
  std::string_view host = message[http::field::host];
  // A client that takes the server for a proxy sends the whole URL, whose host then counts.
  if (boost::istarts_with(path, "http://") || boost::istarts_with(path, "https://")) {
    path.remove_prefix(path.find("//") + 2);
    host = path.substr(0, path.find_first_of("/?"));
    path.remove_prefix(host.size());
  }
  return {host_in(host), (path.empty() || path.starts_with('?') ? "/" : "") + escaped(path)};
}

/// `is_form` says that the request is a POST that its path takes, and that its body has been read.
HttpResponse respond(const Parser& parser, bool is_form, size_t longest_form,
                     const Handler& handler) {
  const Parser::value_type& message = parser.get();
  if (!is_form && message.method() != http::verb::get && message.method() != http::verb::head) {
    return {.status = 405,
            .body = "only GET and HEAD are served\n",
            .headers = {{"Allow", "GET, HEAD"}}};
  }
  if (!parser.is_done() && !is_form) return {400, "a request takes no body\n"};
  if (!parser.is_done()) return {413, fmt::format("a form has at most {} bytes\n", longest_form)};
  constexpr std::string_view kFormType = "application/x-www-form-urlencoded";
  if (!message.body().empty() &&
      !boost::istarts_with(message[http::field::content_type], kFormType))
    return {415, fmt::format("the body has to be of the type {}\n", kFormType)};
  const auto [host, text] = place_of(message);
  const auto target = urls::parse_origin_form(text);
  if (!target) return {400, "the URL is malformed: " + target.error().message() + "\n"};
  const std::string form_text = "/?" + escaped(message.body());
  const auto form = urls::parse_origin_form(form_text);
  if (!form) return {400, "the form is malformed: " + form.error().message() + "\n"};
  HttpRequest request{target->path(), {}, host, {}};
  urls::encoding_opts as_form;
  as_form.space_as_plus = true;
  for (const urls::url_view& each : {*form, *target}) {
    for (const auto& parameter : each.params(as_form)) {
      if (!parameter.key.empty()) request.parameters[parameter.key].push_back(parameter.value);
    }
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
  if (response.status == 401) message.set(http::field::www_authenticate, "Bearer");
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

Server::Protocol http_protocol(Handler handler, PathFilter takes_form) {
  return [handler = std::move(handler),
          takes_form = std::move(takes_form)](Server::Session& session) {
    const size_t longest_form = std::min(kLongestForm, session.limits().request_bytes);
    std::string bytes;
    for (bool keep_alive = true; keep_alive;) {
      RequestReader reader(session, bytes);
      const Parser& parser = reader.parser;
      const boost::beast::error_code& error = reader.error;
      if (!reader.read_header()) return;
      const bool is_form = !error && parser.get().method() == http::verb::post && takes_form &&
                           takes_form(place_of(parser.get()).second);
      if ((is_form && !reader.read_body(longest_form)) || !session.begin_request()) return;
      keep_alive = !error && parser.is_done() && parser.get().keep_alive();
      HttpResponse response = error ? HttpResponse{error == http::error::header_limit ? 431U : 400U,
                                                   error.message() + "\n"}
                                    : respond(parser, is_form, longest_form, handler);
      write_response(session, std::move(response), keep_alive,
                     parser.get().method() == http::verb::head);
      if (!session.end_request()) return;
      if (!error && !parser.is_done()) discard_rest(session);
    }
  };
}

}  // namespace storyboard
