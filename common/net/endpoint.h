#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/errors.h"

namespace storyboard {

/// The other side cannot be reached, or went away.
class NetworkError : public Error {
 public:
  using Error::Error;
};

struct Endpoint {
  std::string host;
  uint16_t port = 0;

  /// From HOST:PORT or [IPv6]:PORT. Throws a UsageError.
  static Endpoint parse(std::string_view text);
  std::string text() const;

  /// Whether the host is "localhost" or a loopback address. Names are not looked up.
  bool is_loopback() const;
  /// Whether the host is an IP address, and not a name.
  bool is_numeric() const;
};

/// What this machine calls itself.
std::string host_name();

/// What proves a server to its clients, and them to it. Paths are of PEM files.
struct Credentials {
  /// A server uses TLS if it has these.
  std::string certificate_file;
  std::string key_file;
  /// A client uses TLS if this is set. It trusts `ca_file`, or without one the system's
  /// authorities.
  bool tls = false;
  std::string ca_file;
  /// Empty for none.
  std::string token;
  /// Lifts the two rules below.
  bool insecure = false;

  /// Throws a UsageError unless the endpoint is on loopback or there are both TLS and a token.
  void check_listening(const Endpoint& endpoint) const;
  /// Throws a UsageError if the token would leave the machine unencrypted.
  void check_calling(const Endpoint& endpoint) const;

  /// Whether a caller who presents `offered` may pass. Takes the same time wherever it differs.
  bool admits(std::string_view offered) const;
};

}  // namespace storyboard
