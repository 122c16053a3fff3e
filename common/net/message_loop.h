#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "common/net/cluster_key.h"
#include "common/net/endpoint.h"

namespace storyboard {

/// ZeroMQ sockets on an Asio event loop with a thread of its own. Handlers run on that thread and
/// must not block; everything else may be called from any thread, and never blocks on the network.
///
/// With a key, every socket uses CURVE and admits only holders of that key. Each message carries a
/// checksum. ZeroMQ's own heartbeats stay off: callers have to notice silence themselves.
class MessageLoop {
 public:
  using SocketId = int;
  /// `peer` is the sender on a listening socket, and empty on a connected one.
  using Handler = std::function<void(const std::string& peer, std::string_view message)>;

  explicit MessageLoop(std::optional<ClusterKey> key);
  /// Returns promptly, whatever is still unsent.
  ~MessageLoop();

  /// Sets `endpoint` to the address and port that were bound. Throws an Error that names it.
  SocketId listen(Endpoint& endpoint, Handler handler);
  /// Connects, and again whenever the connection is lost.
  SocketId connect(const Endpoint& endpoint, Handler handler);
  void close(SocketId socket);

  /// In order. If ZeroMQ's queue is full the message waits here; it is lost only with its
  /// connection.
  void send(SocketId socket, std::string peer, std::string message);
  /// The same, but the message replaces any that are still waiting here for that peer.
  void send_latest(SocketId socket, std::string peer, std::string message);

  /// Runs `action` on the loop at that interval.
  void every(std::chrono::milliseconds interval, std::function<void()> action);
  /// Runs `work`, which may block, on another thread.
  void offload(std::function<void()> work);

  /// Once this returns, no handler, action or work runs any more. Not from the loop's own threads.
  void stop();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace storyboard
