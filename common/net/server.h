#pragma once

#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>
#include <thread>

#include "common/net/channel.h"

namespace storyboard {

struct ServerLimits {
  size_t connections = 512;
  size_t request_bytes = size_t{4} << 20;
  /// For a request to arrive once it has begun, and for a reply to be taken.
  std::chrono::milliseconds transfer = std::chrono::seconds(30);
  /// For the next request to begin.
  std::chrono::milliseconds idle = std::chrono::minutes(10);
};

/// Serves each connection on a thread of its own. At the limit of connections, the one that has
/// waited longest for a request makes room; only if all are at work is a new one turned away.
class Server {
 public:
  /// A connection, as the protocol on it sees it.
  class Session {
   public:
    Channel& channel() { return *channel_; }
    const ServerLimits& limits() const { return server_->limits_; }

    /// Brackets the work on a request and the writing of its reply, during which the session is
    /// not closed to make room or to shut down. Each returns false if the session has to end.
    bool begin_request();
    bool end_request();

    /// For a handler: keeps `what` until the reply to the request that this thread is working on
    /// has been written. Outside a request it keeps nothing.
    static void hold_until_replied(std::shared_ptr<void> what);

   private:
    friend class Server;
    Server* server_ = nullptr;
    std::unique_ptr<Channel> channel_;
    std::thread thread_;
    Deadline idle_since_;  // kNever while at work
    bool closing_ = false;
    std::shared_ptr<void> held_;
  };

  /// Runs a session to its end. An Error ends only that session.
  using Protocol = std::function<void(Session&)>;

  /// Listens and serves from now on. Throws as Credentials::check_listening() and Listener do.
  Server(const Endpoint& endpoint, const Credentials& credentials, ServerLimits limits,
         Protocol protocol);
  /// Takes no more requests, and waits until those in hand have been answered.
  ~Server();

  const Endpoint& endpoint() const { return listener_.endpoint(); }
  size_t connections() const;

 private:
  void accept_all();
  bool make_room(std::unique_lock<std::mutex>& lock);
  void run(std::list<Session>::iterator session);

  std::shared_ptr<Tls> tls_;
  ServerLimits limits_;
  Protocol protocol_;
  Listener listener_;

  mutable std::mutex mutex_;
  std::condition_variable session_ended_;
  std::list<Session> sessions_;
  std::thread last_ended_;  // each thread that ends joins the one before it
  std::thread acceptor_;
};

}  // namespace storyboard
