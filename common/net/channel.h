#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "common/base/deadline.h"
#include "common/net/endpoint.h"

namespace storyboard {

/// Loaded certificates, for any number of channels. Null stands for no TLS.
struct Tls;

/// Both throw an Error that names a file which cannot be used.
std::shared_ptr<Tls> server_tls(const Credentials& credentials);
std::shared_ptr<Tls> client_tls(const Credentials& credentials);

/// A TCP connection, with TLS or without, for one thread. Failures are NetworkErrors, or
/// DeadlineExceeded; after either the channel is of no more use. Never raises SIGPIPE.
class Channel {
 public:
  /// With TLS, the server's certificate has to be valid for the endpoint's host.
  static std::unique_ptr<Channel> connect(const Endpoint& endpoint, std::shared_ptr<Tls> tls,
                                          Deadline deadline);

  Channel();
  ~Channel();

  /// For a channel from a Listener, before anything else.
  void handshake_as_server(std::shared_ptr<Tls> tls, Deadline deadline);

  /// At least one byte, or 0 if the other side has closed.
  size_t read_some(std::span<char> out, Deadline deadline);
  void write(std::string_view bytes, Deadline deadline);

  /// From any thread: makes the current and all later reads and writes end.
  void interrupt();

  const Endpoint& local() const;
  const Endpoint& remote() const;

 private:
  friend class Listener;
  struct State;
  std::unique_ptr<State> state_;
};

class Listener {
 public:
  /// Port 0 takes any that is free. Throws an Error that names the endpoint.
  explicit Listener(const Endpoint& endpoint);
  ~Listener();

  const Endpoint& endpoint() const { return endpoint_; }

  /// Waits for a client. Null once closed.
  std::unique_ptr<Channel> accept();
  /// From any thread.
  void close();

 private:
  struct State;
  std::unique_ptr<State> state_;
  Endpoint endpoint_;
};

}  // namespace storyboard
