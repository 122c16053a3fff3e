#include <fmt/core.h>

#include <chrono>
#include <filesystem>

#include "cli/cluster_options.h"
#include "cli/follow.h"
#include "cli/ingest_options.h"
#include "cli/job_text.h"
#include "cli/terminal.h"
#include "cli/watcher.h"
#include "common/base/text.h"
#include "common/job/job.h"
#include "coordinator/local_engine.h"

namespace storyboard {
namespace {

void refuse_streams(const idl::Job& job) {
  for (const std::string& path : job.inputs) {
    std::error_code unknown;
    if (path == "-" || std::filesystem::is_other(path, unknown)) {
      throw InputError(fmt::format("{} is a stream; save it to a file first", printable(path)));
    }
  }
}

idl::IngestReport run_here(const CommandLine& line, const idl::Job& job) {
  line.refuse({"detach", "tls", "tls-ca", "token-file", "insecure"}, "goes with --coordinator");
  LocalEngine engine(job, read_resources(line));
  refuse_streams(job);
  Watcher watcher([&] { return engine.progress(); }, [&] { engine.cancel(); }, line.has("quiet"));
  try {
    return engine.run();
  } catch (const Cancelled&) {
    watcher.exit_interrupted("storyboard: interrupted; nothing was written\n");
  }
}

/// Nothing if the job is left to itself.
std::optional<idl::IngestReport> run_on_cluster(const CommandLine& line, const idl::Job& job) {
  line.refuse({"threads", "memory", "scratch"},
              "is set on each worker, and does not go with --coordinator");
  validate(job);
  const JobClient client = read_job_client(line);
  const idl::JobStatus status = submit_job(client, job);
  if (!line.has("detach")) return follow_job(client, status, line.has("quiet"));
  print_result(fmt::format("{}\n", status.id));
  return std::nullopt;
}

}  // namespace

int ingest_command(Arguments arguments) {
  const auto line = CommandLine::parse(arguments, ingest_help());
  if (!line) return 0;
  const idl::Job job = read_job(*line);
  const auto start = std::chrono::steady_clock::now();
  const auto report = line->has("coordinator") ? run_on_cluster(*line, job) : run_here(*line, job);
  if (!report) return 0;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

  print_note(skipped_rows(job.schema, report->scan));
  if (!line->has("quiet"))
    print_note(surprises(job, report->scan) + closing_summary(job, *report, elapsed.count()));
  return 0;
}

}  // namespace storyboard
