#include <fmt/core.h>
#include <unistd.h>

#include <iostream>

#include "cli/jobs/run_job.h"
#include "cli/options/cluster.h"
#include "cli/output/terminal.h"
#include "common/base/text.h"
#include "common/input/columns.h"
#include "common/input/values/time.h"
#include "common/job/base.h"
#include "common/job/options/reading_options.h"
#include "common/s3/anywhere.h"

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
           .with(
               {{"yes,y", "", "do not ask, as it does in a terminal before it removes all records"},
                {"quiet,q", "", "show no summary"}}),
       running_options(),
       coordinator_options("run there; DATASET is then a name under the reducer's root")},
      "  storyboard drop latency --before 2024-01-01\n"};
}

/// A sentence if the job would leave no records, as one with a mistyped year does.
std::string loss_of_all(const CommandLine& line, const idl::Job& job) {
  if (line.has("coordinator")) {
    // The dataset is out of reach here, but its records are not from the future.
    const auto time =
        TimeParser("UTC", job.reading.time_format, conventions_of(job.reading)).parse(job.times);
    if (!time || !is_in_future(time->seconds)) return "";
    return fmt::format("{} is in the future, so this removes all records of {}.",
                       printable(job.times), printable(job.output));
  }
  const idl::Job whole = with_base(job, find_base(job.output, any_storage()));
  std::optional<int64_t> last;
  for (const idl::BaseView& view : whole.base.views) {
    if (view.__isset.last_segment) last = std::max(last, std::optional(view.last_segment));
  }
  if (!last || *last >= removed_by(whole).end) return "";
  return fmt::format(
      "{} ends at {}, so this removes all its records.", printable(job.output),
      zone_to_show(whole.schema.timezone).format((*last + 1) * whole.schema.segment_seconds));
}

void confirm(const std::string& loss) {
  if (loss.empty()) return;
  print_note(loss + " Go on? [y/N] ");
  std::string reply;
  std::getline(std::cin, reply);
  if (reply != "y" && reply != "Y" && reply != "yes") throw Error("nothing was removed");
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
  if (!line.has("yes") && ::isatty(STDIN_FILENO) != 0 && ::isatty(STDERR_FILENO) != 0)
    confirm(loss_of_all(line, job));
  run_job(line, job);
}

}  // namespace storyboard
