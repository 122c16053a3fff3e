#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "common/client/cluster_access.h"
#include "common/net/server.h"

namespace storyboard {

struct CoordinatorOptions {
  Endpoint listen;
  ClusterAccess access;
  std::string state_directory;
  std::vector<std::string> input_roots;
  std::chrono::milliseconds lease = std::chrono::seconds(10);
};

/// The shell around the Scheduler: its clock, its journal, the Thrift job service and the ZeroMQ
/// socket. Serves from construction until destruction. If the journal cannot be written it ends the
/// process, since a restart can go on from there and nothing else could keep its promises.
class Coordinator {
 public:
  explicit Coordinator(const CoordinatorOptions& options);
  ~Coordinator();

  const Endpoint& endpoint() const { return server_.endpoint(); }
  const Endpoint& data_endpoint() const;

 private:
  class Shell;
  std::shared_ptr<Shell> shell_;
  Server server_;
};

}  // namespace storyboard
