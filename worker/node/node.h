#pragma once

#include <deque>
#include <thread>

#include "common/client/cluster_access.h"
#include "common/client/job_client.h"
#include "worker/node/agenda.h"
#include "worker/node/workspace.h"

namespace storyboard {

struct NodeOptions {
  Endpoint coordinator;
  ClusterAccess access;
  Resources resources;
  /// Makes the node a reducer: see NodeCard.
  std::string home;
  TaskRunner run;
  /// Called once, on a thread of the node, if the coordinator will not have it.
  std::function<void(const std::string& reason)> refused;
};

/// A worker, or the part of a reducer that takes tasks. From construction to destruction it keeps
/// in touch with the coordinator, whenever that is up, runs what it is told to, and serves its
/// blobs to other nodes.
class Node {
 public:
  explicit Node(NodeOptions options);
  ~Node();

 private:
  struct Work {
    idl::Assignment assignment;
    std::shared_ptr<Workspace> workspace;
    std::shared_ptr<std::atomic<bool>> cancelled;
  };

  void stay_in_touch();
  void join();
  void receive_orders(std::string_view bytes);
  void receive_read(const std::string& peer, std::string_view bytes);
  void work();

  // The callers of apply() and send_report() hold the mutex.
  void apply(Agenda::Changes changes);
  void send_report();

  NodeOptions options_;
  JobClient client_;
  MessageLoop loop_;
  Fetcher fetcher_{loop_};

  std::mutex mutex_;
  std::condition_variable has_work_;
  std::condition_variable stopping_changed_;
  bool stopping_ = false;
  Agenda agenda_;
  Surroundings around_;
  MessageLoop::SocketId control_ = 0;
  MessageLoop::SocketId data_ = 0;
  Deadline last_heard_ = Clock::now();
  std::shared_ptr<Workspace> workspace_;
  std::deque<Work> queue_;
  std::map<int64_t, std::shared_ptr<std::atomic<bool>>> cancel_flags_;
  std::vector<std::thread> threads_;
};

}  // namespace storyboard
