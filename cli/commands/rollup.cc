#include "cli/jobs/run_job.h"
#include "cli/options/ingest.h"

namespace storyboard {
namespace {

CommandHelp rollup_help() {
  return {
      R"(Usage: storyboard rollup DATASET [--add [DIM,...]@STEP]... [--remove [DIM,...]@STEP]...

Adds and removes rollups: coarser copies of a dataset's summaries, which make queries faster. They
are made from the summaries, so the input is not needed. 'storyboard info' lists them.

Without --add and --remove, the dataset chooses its own, now and as it grows. After a --remove it
chooses no more. A dataset of format 1 becomes one of format 2.
)",
      with_job_options({{"Options",
                         {{"add", kRollupValue,
                           "for queries that name only these dimensions, in such steps", true},
                          {"remove", kRollupValue, "one that it has, or 'all'", true}}}}),
      R"(  storyboard rollup latency --add region@1h --add @5m
  storyboard rollup latency --remove all
)"};
}

}  // namespace

void rollup_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, rollup_help());
  idl::Job job;
  job.mode = idl::WriteMode::ROLLUP;
  job.output = line.operand("DATASET");
  job.__set_rollups({});
  for (const std::string& text : line.all("add")) job.rollups.push_back(read_grain("add", text));
  for (const std::string& text : line.all("remove"))
    job.removed_rollups.push_back(text == "all" ? Grain() : read_grain("remove", text));
  read_options(dry_run_options(), line, job);
  run_job(line, job);
}

}  // namespace storyboard
