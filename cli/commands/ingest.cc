#include "cli/options/ingest.h"

#include "cli/follow/follow.h"
#include "cli/jobs/run_job.h"

namespace storyboard {

void ingest_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, ingest_help());
  const idl::Job job = read_job(line);
  line.has("follow") ? follow(line, job) : run_job(line, job);
}

}  // namespace storyboard
