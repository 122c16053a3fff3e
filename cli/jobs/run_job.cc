#include "cli/jobs/run_job.h"

#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <iostream>

#include "cli/jobs/cluster_job.h"
#include "cli/jobs/streams.h"
#include "cli/jobs/watcher.h"
#include "cli/options/cluster.h"
#include "cli/options/ingest.h"
#include "cli/output/job_text.h"
#include "cli/output/terminal.h"
#include "common/base/machine.h"
#include "common/job/job.h"
#include "coordinator/local_engine.h"

namespace storyboard {
namespace {

idl::IngestReport run_here(const CommandLine& line, const idl::Job& job) {
  const Resources resources = resources_for_jobs(line);
  SpooledStreams inputs(resources.scratch);
  AnyStorage storage(resources.scratch);
  LocalEngine engine(job, resources, storage, &inputs);
  const auto cancel = [&] {
    inputs.cancel();
    engine.cancel();
  };
  Watcher watcher([&] { return engine.progress(); }, cancel, line.has("quiet"));
  try {
    return engine.run();
  } catch (const Cancelled&) {
    watcher.exit_interrupted("storyboard: interrupted; nothing was written\n");
  }
}

/// Nothing if the job is left to itself.
std::optional<idl::IngestReport> run_on_cluster(const CommandLine& line, const idl::Job& job) {
  const JobClient client = client_for(line, job);
  const idl::JobStatus status = submit_job(client, job);
  if (!line.has("detach")) return watch_job(client, status, line.has("quiet"));
  print_result(fmt::format("{}\n", status.id));
  return std::nullopt;
}

}  // namespace

Resources resources_for_jobs(const CommandLine& line) {
  line.refuse({"detach", "tls", "tls-ca", "token-file", "insecure"}, "goes with --coordinator");
  Resources resources = read_resources(line);
  keep_freed_memory(std::min(resources.task_memory() / 4, 16 * kMiB));
  return resources;
}

JobClient client_for(const CommandLine& line, const idl::Job& job) {
  line.refuse({"threads", "memory", "scratch"},
              "is set on each worker, and does not go with --coordinator");
  validate(job);
  return read_job_client(line);
}

std::vector<OptionGroup> with_job_options(std::vector<OptionGroup> own) {
  own.push_back(running_options()
                    .with(help_of(dry_run_options()))
                    .with({{"quiet,q", "", "show no summary"}}));
  own.push_back(coordinator_options("run there; DATASET is then a name under the reducer's root"));
  return own;
}

idl::IngestReport dry_run_of(const CommandLine& line, idl::Job job) {
  make_dry_run(job);
  return line.has("coordinator") ? run_on_cluster(line, job).value() : run_here(line, job);
}

void confirm_loss(const CommandLine& line, absl::FunctionRef<std::string()> loss) {
  if (line.has("yes") || line.has("dry-run") || ::isatty(STDIN_FILENO) == 0 ||
      ::isatty(STDERR_FILENO) == 0)
    return;
  const std::string sentence = loss();
  if (sentence.empty()) return;
  print_note(sentence + " Go on? [y/N] ");
  std::string reply;
  std::getline(std::cin, reply);
  if (reply != "y" && reply != "Y" && reply != "yes") throw Error("nothing was removed");
}

void run_job(const CommandLine& line, const idl::Job& job) {
  const auto start = std::chrono::steady_clock::now();
  const auto report = line.has("coordinator") ? run_on_cluster(line, job) : run_here(line, job);
  if (report) print_note(report_text(job, *report, start, line.has("quiet")));
}

}  // namespace storyboard
