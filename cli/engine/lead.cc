#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <thread>

#include "cli/engine/engine.h"
#include "cli/jobs/cluster_job.h"
#include "cli/options/cluster.h"
#include "cli/options/ingest.h"
#include "cli/options/network.h"
#include "cli/output/job_text.h"
#include "cli/output/terminal.h"
#include "common/net/log.h"
#include "common/store/file_system.h"
#include "coordinator/cluster/coordinator.h"
#include "coordinator/run_task.h"
#include "coordinator/tidying.h"
#include "worker/node/node.h"

namespace storyboard {
namespace {

using namespace std::chrono_literals;

/// The work is cut up for the workers that are there when it begins.
void wait_for_workers(const JobClient& client, int64_t expected) {
  const Deadline deadline = Clock::now() + 60s;
  int64_t workers = 0;
  for (; workers < expected && Clock::now() < deadline; std::this_thread::sleep_for(50ms)) {
    workers = std::ranges::count_if(client.overview().nodes, [](const idl::NodeStatus& node) {
      return node.card.role == idl::Role::WORKER;
    });
  }
  if (workers == 0)
    throw Error("no worker has joined within a minute; can the nodes reach one another?");
  if (workers < expected)
    print_note(fmt::format("Starting with {} of {} workers.\n", workers, expected));
}

void publish(const std::string& path, const std::string& text) {
  local_file_system().rewrite(path, [&](Sink& file) { file.append(text); });
}

}  // namespace

void lead_command(Arguments arguments) {
  const CommandLine line = parse_ingest(
      arguments,
      {OptionGroup{"Leading",
                   {{"state", "DIR", "for the journal, and the file 'address' once there is one"},
                    {"host", "ADDRESS", "at which the workers reach this machine"},
                    {"workers", "N", "to wait for"}}}
           .with(cluster_options()),
       listening_options()});
  if (!line.has("state") || !line.has("host")) throw UsageError("give --state and --host");
  const auto start = Clock::now();
  const idl::Job job = read_job(line);
  const idl::Job placed = with_absolute_paths(job);
  set_log_level("warning");
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));

  CoordinatorOptions options;
  options.state_directory = line.text("state").value_or("");
  options.listen = {line.text("host").value_or(""), 0};
  options.input_roots = {"/", std::string(kS3Scheme)};
  options.access = read_access(line);
  const Coordinator coordinator(options);
  // The reducer writes to this job's own paths, whatever a job calls them.
  const ClusterMember reducer(ClusterMember::as_reducer(
      {coordinator.endpoint(), options.access, read_resources(line, 4), "", run_task, {}}, "/",
      [&](idl::Job& each) {
        each.output = placed.output;
        each.bad_rows_file = placed.bad_rows_file;
      }));
  publish(options.state_directory + "/address", coordinator.endpoint().text() + "\n");

  const JobClient client(coordinator.endpoint(), options.access.credentials, 10s);
  wait_for_workers(client, line.integer("workers", 1, INT64_MAX).value_or(1));
  idl::Job named = placed;
  named.output = "the dataset";
  if (!named.bad_rows_file.empty()) named.bad_rows_file = "bad rows";
  const bool quiet = line.has("quiet");
  idl::JobStatus status = submit_job(client, named);
  idl::IngestReport report = watch_job(client, status, quiet);
  // The coordinator queues each of these by itself.
  tidy_after(named, report, [&](const idl::Job&) {
    return watch_job(client, status = client.status(status.id + 1, 0s), true);
  });
  print_note(report_text(job, report, start, quiet));
}

}  // namespace storyboard
