#pragma once

#include <absl/functional/function_ref.h>

#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>

#include "common/base/file.h"
#include "common/net/message_loop.h"
#include "idl/cluster_types.h"

namespace storyboard {

// Bytes move between nodes only when asked for, a few chunks at a time, which is all the flow
// control there is to it.

/// Answers a Read off the event loop, from what `open` gives. If that throws, so does the fetch.
void answer_read(MessageLoop& loop, MessageLoop::SocketId socket, const std::string& peer,
                 const idl::Read& read, std::function<std::shared_ptr<const Source>()> open);

/// Fetches from other nodes. Thread-safe.
class Fetcher {
 public:
  /// `loop` is stopped before the fetcher goes.
  explicit Fetcher(MessageLoop& loop) : loop_(&loop) {}

  /// Gives `sink` the bytes of `read`'s range in order. Throws a NetworkError that names the node
  /// if it does not have them or is silent for `patience`, and Cancelled once `cancelled` is set.
  void fetch(const std::string& address, idl::Read read, std::chrono::milliseconds patience,
             const std::atomic<bool>& cancelled, absl::FunctionRef<void(std::string_view)> sink);

  /// Closes the connections that no fetch is using.
  void hang_up();

 private:
  struct Link {
    MessageLoop::SocketId socket = 0;
    int users = 0;
    bool suspect = false;
  };
  class Exchange;

  void receive(std::string_view bytes);

  MessageLoop* loop_;
  std::mutex mutex_;
  std::condition_variable arrived_;
  std::map<std::string, Link> links_;
  std::map<int64_t, std::optional<idl::Chunk>> pending_;
  int64_t last_id_ = 0;
};

}  // namespace storyboard
