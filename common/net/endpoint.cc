#include "common/net/endpoint.h"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <openssl/crypto.h>
#include <unistd.h>

#include <array>
#include <charconv>

#include "common/base/text.h"

namespace storyboard {

std::string host_name() {
  std::array<char, 256> name{};
  ::gethostname(name.data(), name.size() - 1);
  return name.data();
}

Endpoint Endpoint::parse(std::string_view text) {
  const size_t colon = text.rfind(':');
  std::string_view host = text.substr(0, colon);
  const std::string_view port = text.substr(colon + 1);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  Endpoint endpoint{std::string(host)};
  const auto [end, error] = std::from_chars(port.begin(), port.end(), endpoint.port);
  if (colon == std::string_view::npos || host.empty() || error != std::errc() ||
      end != port.end() || printable(host) != host ||
      host.find_first_of(bracketed ? "/ " : "/ :") != std::string_view::npos) {
    throw UsageError(fmt::format("{} is not an address of the form HOST:PORT", in_quotes(text)));
  }
  return endpoint;
}

std::string Endpoint::text() const {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

bool Endpoint::is_numeric() const {
  in6_addr address{};
  return ::inet_pton(AF_INET, host.c_str(), &address) == 1 ||
         ::inet_pton(AF_INET6, host.c_str(), &address) == 1;
}

bool Endpoint::is_loopback() const {
  in_addr version4{};
  in6_addr version6{};
  if (::inet_pton(AF_INET, host.c_str(), &version4) == 1)
    return ntohl(version4.s_addr) >> 24 == 127;
  if (::inet_pton(AF_INET6, host.c_str(), &version6) == 1) return IN6_IS_ADDR_LOOPBACK(&version6);
  return host == "localhost";
}

void Credentials::check_listening(const Endpoint& endpoint) const {
  if (certificate_file.empty() != key_file.empty())
    throw UsageError("--tls-cert and --tls-key go together");
  if (endpoint.is_loopback() || insecure || (!certificate_file.empty() && !token.empty())) return;
  throw UsageError(fmt::format(
      "{} can be reached from other machines, which needs --tls-cert, --tls-key and a token "
      "(--token-file or $STORYBOARD_TOKEN). On a network that you trust, pass --insecure.",
      endpoint.text()));
}

void Credentials::check_calling(const Endpoint& endpoint) const {
  if (token.empty() || tls || insecure || endpoint.is_loopback()) return;
  throw UsageError(
      fmt::format("the token would go to {} unencrypted; pass --tls or --tls-ca, or --insecure",
                  endpoint.text()));
}

bool Credentials::admits(std::string_view offered) const {
  return token.empty() || (offered.size() == token.size() &&
                           CRYPTO_memcmp(offered.data(), token.data(), token.size()) == 0);
}

}  // namespace storyboard
