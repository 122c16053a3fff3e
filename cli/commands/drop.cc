#include <fmt/core.h>

#include "cli/jobs/run_job.h"
#include "cli/options/ingest.h"
#include "common/base/text.h"
#include "common/input/columns.h"
#include "common/input/values/time.h"
#include "common/job/base.h"
#include "common/job/options/reading_options.h"
#include "common/s3/anywhere.h"
#include "reducer/query/output/table.h"
#include "reducer/query/query_options.h"

namespace storyboard {
namespace {

CommandHelp drop_help() {
  return {
      R"(Usage: storyboard drop DATASET [--before TIME|AGE] [--where CONDITION]... [--dry-run]

Removes records for good, and frees their space: the segments that end at or before a time, the
series that meet some conditions, or with both options what those series have before that time.
Once a whole series is dropped, its values are in none of the dataset's files.
)",
      with_job_options({OptionGroup{
          "Options",
          {{"before", "TIME|AGE",
            "a time in the dataset's zone, or an age such as 30d, which counts from the data's "
            "end or from now, whichever is earlier; rounded down to a segment"},
           {"where", "CONDITION", "as for 'storyboard query', such as customer=acme", true}}}
                            .with(help_of(time_options()))
                            .with({{"yes,y", "",
                                    "do not ask, as it does in a terminal before it removes series "
                                    "or all records"}})}),
      R"(  storyboard drop latency --where region=us --dry-run
  storyboard drop latency --before 2024-01-01
  storyboard drop latency --before 90d
)"};
}

/// What conditions take is hard to foresee, as with customer!=acme.
std::string loss_of_series(const CommandLine& line, const idl::Job& job) {
  const idl::IngestReport report = dry_run_of(line, job);
  std::string text;
  for (const std::string& note : report.scan.notes)
    text += fmt::format("Note: {}.\n", printable(note));
  Weight all = 0;
  for (const idl::BaseView& view : report.base.views) all += view.weight;
  return report.commit.removed_weight == 0
             ? ""
             : fmt::format("{}This drops {} of {}.", text,
                           format_count(report.commit.removed_weight), format_count(all, "record"));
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
  const idl::Job whole = with_base(job, find_base(job, any_storage()));
  std::optional<int64_t> last;
  for (const idl::BaseView& view : whole.base.views) {
    if (view.__isset.last_segment) last = std::max(last, std::optional(view.last_segment));
  }
  if (!last || *last >= removed_by(whole).end) return "";
  return fmt::format(
      "{} ends at {}, so this removes all its records.", printable(job.output),
      zone_to_show(whole.schema.timezone).format((*last + 1) * whole.schema.segment_seconds));
}

}  // namespace

void drop_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, drop_help());
  idl::Job job;
  job.mode = idl::WriteMode::DROP;
  job.output = line.operand("DATASET");
  if (!line.has("before") && !line.has("where"))
    throw UsageError("say what to remove, as in --before 2024-01-01 or --where customer=acme");
  job.times = line.text("before").value_or("");
  if (line.has("before") && job.times.empty()) Options::reject("before", "", "a time or an age");
  if (line.has("where")) {
    job.__set_selection(read_selection(line));
    job.stated.emplace_back("where");
  }
  read_options(dry_run_options(), line, job);
  job.reading = read_reading(line);
  confirm_loss(
      line, [&] { return line.has("where") ? loss_of_series(line, job) : loss_of_all(line, job); });
  run_job(line, job);
}

}  // namespace storyboard
