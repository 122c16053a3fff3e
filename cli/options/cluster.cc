#include "cli/options/cluster.h"

#include <fmt/core.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "common/store/manifest.h"
#include "coordinator/run_task.h"
#include "reducer/service/catalog.h"
#include "worker/node/node.h"

namespace storyboard {
namespace {

/// Goes up with any change to cluster.thrift, task.thrift or what a task puts in a blob.
constexpr int kClusterProtocol = 10;

Endpoint read_coordinator(const CommandLine& line) {
  const auto address = line.text("coordinator");
  if (!address) throw UsageError("name the coordinator, as in --coordinator 127.0.0.1:9091");
  return Endpoint::parse(*address);
}

std::string home_of(const std::string& root) {
  if (is_in_s3(root)) return without_trailing_slashes(root);
  return fmt::format("{}:{}", host_name(), std::filesystem::canonical(root).string());
}

/// Runs a reducer's tasks with the job's output in its real place.
TaskRunner placed_by(ClusterMember::PlaceOutput place) {
  return [place = std::move(place), commits = std::make_shared<std::mutex>()](
             const idl::Task& task, const TaskContext& context) {
    idl::Job job = context.job;
    place(job);
    // An attempt that was given up may still be at work.
    std::unique_lock lock(*commits, std::defer_lock);
    if (task.stage.__isset.commit || task.stage.__isset.bad_rows) lock.lock();
    return run_task(task, {job, context.inputs, context.pool, context.files, context.cancelled});
  };
}

NodeOptions node_options(const CommandLine& line, const std::string& root) {
  NodeOptions options{read_coordinator(line),
                      read_access(line),
                      read_resources(line, root.empty() ? 2 : 4),
                      "",
                      run_task,
                      {}};
  if (root.empty()) return options;
  return ClusterMember::as_reducer(std::move(options), root, [root](idl::Job& job) {
    job.output = path_under(root, job.output);
    for (std::string& name : job.merged) name = path_under(root, name);
    if (!job.bad_rows_file.empty()) job.bad_rows_file = path_under(root, job.bad_rows_file);
  });
}

}  // namespace

std::vector<Option> cluster_options() {
  return {{"cluster-key", "FILE", "from 'storyboard keygen'; required beyond loopback"},
          {"data-listen", "HOST:PORT",
           "for ZeroMQ (default: any port of the address used for Thrift)"}};
}

std::vector<Option> memory_options() {
  return {
      {"memory", "SIZE", "spill to disk past this (default 2GiB, or less in a small container)"},
      {"scratch", "DIR", "where to spill (default: $TMPDIR or /tmp)"}};
}

OptionGroup running_options() {
  return OptionGroup{"Running (none of these changes the dataset)",
                     {{"threads", "N", "(default: all cores)"}}}
      .with(memory_options());
}

std::string engine_version() {
  return fmt::format("{} (format {}, protocol {})", STORYBOARD_VERSION, kFormatVersion,
                     kClusterProtocol);
}

ClusterAccess read_access(const CommandLine& line) {
  ClusterAccess access;
  access.credentials = read_credentials(line);
  if (const auto path = line.text("cluster-key")) access.key = ClusterKey::read(*path);
  if (const auto address = line.text("data-listen")) access.data_listen = Endpoint::parse(*address);
  access.version = engine_version();
  return access;
}

Resources read_resources(const CommandLine& line, int share) {
  return resources_of(read_threads(line), line.bytes("memory"), line.text("scratch"), share);
}

OptionGroup coordinator_options(std::string purpose) {
  return OptionGroup{"On a cluster", {{"coordinator", "HOST:PORT", std::move(purpose)}}}.with(
      calling_options());
}

JobClient read_job_client(const CommandLine& line) {
  return {read_coordinator(line), read_credentials(line), std::chrono::seconds(10)};
}

NodeOptions ClusterMember::as_reducer(NodeOptions options, const std::string& root,
                                      PlaceOutput place) {
  options.home = home_of(root);
  options.run = placed_by(std::move(place));
  return options;
}

ClusterMember::ClusterMember(const CommandLine& line, const std::string& root)
    : ClusterMember(node_options(line, root)) {}

ClusterMember::ClusterMember(NodeOptions options) {
  options.refused = [this](const std::string& reason) {
    refusal_ = reason;
    ::kill(::getpid(), SIGTERM);
  };
  node_ = std::make_unique<Node>(std::move(options));
}

ClusterMember::~ClusterMember() = default;

void ClusterMember::check() {
  node_ = nullptr;
  if (!refusal_.empty()) throw Error("cannot join the cluster: " + refusal_);
}

}  // namespace storyboard
