#include "cli/options/ingest.h"

#include "cli/jobs/run_job.h"

namespace storyboard {

void ingest_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, ingest_help());
  run_job(line, read_job(line));
}

}  // namespace storyboard
