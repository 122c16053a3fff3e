#include "cli/jobs/run_job.h"
#include "cli/options/cluster.h"
#include "common/job/options/reading_options.h"

namespace storyboard {
namespace {

CommandHelp drop_help() {
  return {
      R"(Usage: storyboard drop DATASET --before TIME

Removes a dataset's segments that end at or before a time, for good, and frees their space. Queries
that are running are not disturbed.
)",
      {OptionGroup{"Options",
                   {{"before", "TIME", "in the dataset's time zone; rounded down to a segment"}}}
           .with(help_of(time_options()))
           .with({{"quiet,q", "", "show no summary"}}),
       running_options(),
       coordinator_options("run there; DATASET is then a name under the reducer's root")},
      "  storyboard drop latency --before 2024-01-01\n"};
}

}  // namespace

void drop_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, drop_help());
  idl::Job job;
  job.mode = idl::WriteMode::DROP;
  job.output = line.operand("DATASET");
  if (!line.has("before")) throw UsageError("say what to remove, as in --before 2024-01-01");
  job.times = line.text("before").value_or("");
  job.reading = read_reading(line);
  run_job(line, job);
}

}  // namespace storyboard
