#include "cli/options/cluster.h"

namespace storyboard {
namespace {

CommandHelp worker_help() {
  return {
      R"(Usage: storyboard worker --coordinator HOST:PORT [OPTIONS]

Runs ingest tasks for a coordinator until it is stopped. It can start before the coordinator, and
join or leave in the middle of a job. It needs no access to the input files.
)",
      {coordinator_options("the coordinator's --listen address").with(cluster_options()),
       OptionGroup{"Resources", {{"threads", "N", "tasks that run at once (default: all cores)"}}}
           .with(memory_options())
           .with(daemon_options())},
      R"(  storyboard worker --coordinator 127.0.0.1:9091
  storyboard worker --coordinator head:9091 --cluster-key cluster.key --tls-ca cert.pem --token-file token
)"};
}

}  // namespace

void worker_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, worker_help());
  line.expect_no_operands();
  prepare_daemon(line);
  ClusterMember member(line, "");
  wait_for_stop_signal();
  member.check();
}

}  // namespace storyboard
