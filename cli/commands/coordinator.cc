#include "coordinator/cluster/coordinator.h"

#include "cli/options/cluster.h"
#include "common/net/log.h"

namespace storyboard {
namespace {

CommandHelp coordinator_help() {
  return {
      R"(Usage: storyboard coordinator --state DIR --input-root DIR [OPTIONS]

Takes jobs from 'storyboard ingest --coordinator', and runs them one after another on the workers
and the reducer that have joined it. If it is restarted, it goes on where it was.
)",
      {OptionGroup{"Options",
                   {{"state", "DIR", "for its journal; created if it is missing"},
                    {"input-root", "DIR",
                     "jobs read only under it, and their paths start there; may be "
                     "s3://BUCKET/PREFIX. Repeat it to allow further places",
                     true},
                    {"listen", "HOST:PORT", "for clients and nodes (default 127.0.0.1:9091)"},
                    {"lease", "DURATION", "give up a node that is silent this long (default 10s)"}}}
           .with(daemon_options()),
       listening_options().with(cluster_options())},
      "  storyboard coordinator --state state --input-root /data\n"};
}

}  // namespace

void coordinator_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, coordinator_help());
  line.expect_no_operands();
  CoordinatorOptions options;
  options.state_directory = line.text("state").value_or("");
  options.input_roots = line.all("input-root");
  if (options.state_directory.empty() || options.input_roots.empty()) {
    throw UsageError(
        "give --state DIR for the journal and --input-root DIR for the files that jobs may read");
  }
  options.listen = Endpoint::parse(line.text("listen").value_or("127.0.0.1:9091"));
  options.access = read_access(line);
  if (const auto seconds = line.seconds("lease"))
    options.lease = std::chrono::seconds(std::min<int64_t>(*seconds, 86'400));

  prepare_daemon(line);
  const Coordinator coordinator(options);
  log_info("listening", {{"thrift", coordinator.endpoint().text()},
                         {"data", coordinator.data_endpoint().text()}});
  wait_for_stop_signal();
}

}  // namespace storyboard
