#include "cli/jobs/run_job.h"
#include "cli/options/ingest.h"
#include "common/job/options/reading_options.h"
#include "common/store/schema.h"

namespace storyboard {
namespace {

CommandHelp downsample_help() {
  return {
      R"(Usage: storyboard downsample DATASET --before TIME|AGE --segment DURATION [--size N]

Keeps a dataset's records before a time in longer segments, for good, and frees the space of the
finer ones. All series stay, and totals, min, max and mean stay exact. Queries of that time are
widened to whole segments. A dataset of format 1 becomes one of format 2.

Segments of 1d are days of UTC. To keep the days of another zone, take 1h. To have the dataset do
this by itself, see 'storyboard alter --retain'.
)",
      with_job_options({OptionGroup{
          "Options",
          {{"before", "TIME|AGE", "as for 'storyboard drop'; rounded down to a new segment"},
           {"segment", "DURATION", "a multiple of the dataset's, such as 1h or 1d"},
           {"size", "N",
            "entries in each summary (default: as last time, or the dataset's; more for distinct "
            "counts)"}}}.with(help_of(time_options()))}),
      "  storyboard downsample latency --before 2024-01-01 --segment 1d --size 16\n"};
}

}  // namespace

void downsample_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, downsample_help());
  idl::Job job;
  job.mode = idl::WriteMode::DOWNSAMPLE;
  job.output = line.operand("DATASET");
  if (!line.has("before") || !line.has("segment"))
    throw UsageError("say what to keep and how, as in --before 2024-01-01 --segment 1d");
  job.times = line.text("before").value_or("");
  job.__set_downsampling({});
  job.downsampling.segment_seconds = line.seconds("segment").value_or(0);
  if (const auto size = line.integer("size", 1, kMaxSize))
    job.downsampling.__set_size(static_cast<int>(*size));
  job.reading = read_reading(line);
  read_options(dry_run_options(), line, job);
  run_job(line, job);
}

}  // namespace storyboard
