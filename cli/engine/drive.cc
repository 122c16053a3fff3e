// The driver's side. Each step is a message, in JSON where the launcher has to understand it:
//
//   in:  the number of slots; then the job, unless the arguments describe it
//   out: {"columns", "output", "inputs"}
//   in:  the inputs to use instead, each followed by a zero byte
//   out: {"stage", "groups", "routes", "released"}, and each group    (for each wave)
//   in:  the result of each group                                     (for each wave)
//   out: {"text", "rows", "skipped_rows", "bytes", "account"}

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <vector>

#include "cli/engine/engine.h"
#include "cli/engine/parcels.h"
#include "cli/options/cluster.h"
#include "cli/options/ingest.h"
#include "cli/output/job_text.h"
#include "common/base/text.h"
#include "common/base/wire.h"
#include "common/input/account.h"
#include "common/input/shaping/rules.h"
#include "common/job/base.h"
#include "common/job/job.h"
#include "common/s3/anywhere.h"
#include "coordinator/tidying.h"
#include "coordinator/waves.h"

namespace storyboard {
namespace {

/// An executor's memory is mostly the JVM's, and what a task does not fit in this spills.
constexpr int64_t kDefaultMemory = 256 * kMiB;

std::string wave_json(const Waves::Wave& wave, std::span<const int32_t> released) {
  std::vector<std::string> routes;
  routes.reserve(wave.routes.size());
  for (const auto& [range, group] : wave.routes)
    routes.push_back(
        fmt::format("[{},{},{},{},{}]", range.task, range.output, range.start, range.stop, group));
  std::vector<std::string> groups;
  for (const std::vector<idl::Task>& group : wave.groups) {
    std::vector<int32_t> ids(group.size());
    std::ranges::transform(group, ids.begin(), &idl::Task::id);
    groups.push_back(fmt::format("[{}]", fmt::join(ids, ",")));
  }
  return fmt::format(R"({{"stage": "{}", "groups": [{}], "routes": [{}], "released": [{}]}})",
                     stage_name(wave.groups.back().back().stage), fmt::join(groups, ","),
                     fmt::join(routes, ","), fmt::join(released, ","));
}

/// `held` are the tasks whose outputs Spark has. It lets go of an earlier job's at the first wave.
idl::IngestReport drive(const idl::Job& job, int64_t memory, std::vector<int32_t>& held) {
  InputFiles inputs;
  Waves waves(job, cut_splits(job, inputs));
  idl::TaskGroup group;
  group.version = engine_version();
  group.job = job;
  group.job.inputs.clear();
  group.job.base.taken.clear();
  group.memory = memory;
  for (bool is_first = true; !waves.graph().done(); is_first = false) {
    Waves::Wave wave = waves.next();
    const auto released = std::ranges::partition(
        held, [&](int32_t task) { return !is_first && waves.is_needed(task); });
    write_message(wave_json(wave, released));
    held.erase(released.begin(), released.end());
    for (std::vector<idl::Task>& tasks : wave.groups) {
      group.tasks = std::move(tasks);
      for (const idl::Task& task : group.tasks) held.push_back(task.id);
      write_message(to_wire(group));
    }
    for (size_t left = wave.groups.size(); left > 0; --left) {
      idl::GroupResult result;
      from_wire(read_message(), result);
      waves.complete(result);
    }
  }
  return waves.graph().report();
}

}  // namespace

void drive_command(Arguments arguments) {
  const auto start = Clock::now();
  const CommandLine line = parse_ingest(arguments);
  line.refuse({"threads", "scratch"}, "is for Spark to set");
  const int slots = std::stoi(read_message());
  idl::Job given;
  if (arguments.empty()) {
    from_wire(read_message(), given);
  } else {
    given = read_job(line);
  }
  const Resources resources{.memory = line.bytes("memory").value_or(kDefaultMemory)};
  idl::Job job = with_absolute_paths(given);
  job.tuning.parallelism = slots;
  job.tuning.task_memory = resources.task_memory();
  validate(job);
  AnyStorage files;
  if (const auto base = check_output(job, files)) job = with_base(job, *base);

  write_message(fmt::format(R"({{"columns": {}, "output": {}, "inputs": {}}})",
                            json_strings(source_columns(views_of(job), false)),
                            json_string(job.output), json_strings(job.inputs)));
  const std::string inputs = read_message();
  if (!inputs.empty()) {
    const std::vector<std::string_view> paths = dimension_values(inputs);
    job.inputs.assign(paths.begin(), paths.end());
  }

  std::vector<int32_t> held;
  idl::IngestReport report = drive(job, resources.memory, held);
  tidy_after(job, report, [&](const idl::Job& next) {
    return drive(with_base(next, find_base(next, files)), resources.memory, held);
  });
  const idl::RowCounts& rows = report.scan.rows;
  write_message(fmt::format(
      R"({{"text": {}, "rows": {}, "skipped_rows": {}, "bytes": {}, "account": {}}})",
      json_string(report_text(given, report, start, line.has("quiet"))), rows.total,
      rows.missing + rows.bad + rows.left_out, report.commit.bytes, account_json(report.scan)));
}

}  // namespace storyboard
