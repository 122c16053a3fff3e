#pragma once

#include <memory>

#include "cli/options/network.h"
#include "common/client/cluster_access.h"
#include "common/client/job_client.h"
#include "common/job/resources.h"

namespace storyboard {

class Node;
struct NodeOptions;

/// --cluster-key and --data-listen, and --memory and --scratch.
std::vector<Option> cluster_options();
std::vector<Option> memory_options();
/// Those and --threads, for a job that runs in this process.
OptionGroup running_options();

/// Processes that work on one job have to agree on it.
std::string engine_version();

ClusterAccess read_access(const CommandLine& line);
/// By default, the memory is at most one `share`th of what the process may have.
Resources read_resources(const CommandLine& line, int share = 2);

/// --coordinator and what a client needs with it.
OptionGroup coordinator_options(std::string purpose);
JobClient read_job_client(const CommandLine& line);

/// Takes part in the cluster of --coordinator for as long as it lives. If the coordinator refuses
/// it, the process is told to stop, and check() then throws the reason.
class ClusterMember {
 public:
  /// Turns the names of a job's outputs into paths.
  using PlaceOutput = std::function<void(idl::Job&)>;
  static NodeOptions as_reducer(NodeOptions options, const std::string& root, PlaceOutput place);

  explicit ClusterMember(NodeOptions options);
  /// With a `root`, as the reducer that commits there; else as a worker.
  ClusterMember(const CommandLine& line, const std::string& root);
  ~ClusterMember();

  /// Leaves the cluster.
  void check();

 private:
  std::string refusal_;
  std::unique_ptr<Node> node_;
};

}  // namespace storyboard
