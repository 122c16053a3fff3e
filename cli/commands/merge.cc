#include "cli/jobs/run_job.h"
#include "cli/options/ingest.h"

namespace storyboard {
namespace {

CommandHelp merge_help() {
  return {
      R"(Usage: storyboard merge DATASET... -o DATASET

Adds up datasets with the same measures, dimensions and segments, such as those of several hosts or
periods. It copies their summaries, so the input is not needed and all bounds stay as they are. It
refuses datasets that have had the same input, and the result knows the inputs of all.

The output is a new dataset with the options of the first, or else one of those that are merged,
which then gains the others. No other is changed.
)",
      with_job_options(
          {{"Options",
            {{"output,o", "DATASET", "the directory to write"},
             {"allow-duplicate", "", "merge even those that have had the same input"}}}}),
      R"(  storyboard merge host1 host2 -o fleet
  storyboard merge fleet host3 -o fleet
)"};
}

}  // namespace

void merge_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, merge_help());
  idl::Job job;
  job.mode = idl::WriteMode::MERGE;
  job.merged = line.operands();
  job.output = line.text("output").value_or("");
  job.allow_duplicate = line.has("allow-duplicate");
  read_options(dry_run_options(), line, job);
  run_job(line, job);
}

}  // namespace storyboard
