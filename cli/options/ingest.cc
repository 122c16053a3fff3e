#include "cli/options/ingest.h"

#include <fmt/core.h>

#include <filesystem>

#include "cli/options/cluster.h"
#include "cli/output/terminal.h"
#include "common/input/files/paths.h"
#include "common/job/options/reading_options.h"
#include "common/job/options/schema_options.h"
#include "common/job/options/shaping_options.h"
#include "common/job/options/workload_file.h"

namespace storyboard {
namespace {

using idl::Job, idl::WriteMode;
using JobOptions = std::vector<OptionOf<Job>>;

JobOptions output_options() {
  return {{{"output,o", "DATASET", "the directory to write"},
           [](const Given& given, Job& job) { job.output = given.text(); }}};
}

JobOptions mode_options() {
  return {
      {{"append", "", "add the input to it, with its own options"},
       [](const Given&, Job& job) { job.mode = WriteMode::APPEND; }},
      {{"new-only", "",
        "append just what it has not had: new files, and the new lines of those that have grown"},
       [](const Given&, Job& job) { job.new_only = true; }},
      {{"allow-duplicate", "", "append even records that it has been given before"},
       [](const Given&, Job& job) { job.allow_duplicate = true; }},
      {{"replace", "FROM/TO", "swap this range of time for the input, as in 2024-03-01/2024-03-02"},
       [](const Given& given, Job& job) {
         job.mode = WriteMode::REPLACE;
         job.times = given.text();
       }},
      {{"overwrite", "", "start anew"},
       [](const Given&, Job& job) { job.mode = WriteMode::OVERWRITE; }},
  };
}

JobOptions rollup_options() {
  return {
      {{"rollup", kRollupValue,
        "keep this one, such as region@1h or @1d, and no others; repeat it for more", true},
       [](const Given& given, Job& job) {
         given.others().one_of({given.name(), "no-rollups"});
         job.__set_rollups({});
         for (const std::string& text : given.all())
           job.rollups.push_back(read_grain(given.name(), text));
       }},
      {{"no-rollups", "", "keep none"}, [](const Given&, Job& job) { job.__set_rollups({}); }},
  };
}

JobOptions bad_row_options() {
  return {
      {{"max-bad-rows", "N", "skip up to N"},
       [](const Given& given, Job& job) { job.max_bad_rows = given.integer(0, INT64_MAX); }},
      {{"bad-rows", "FILE", "skip them, and write them to this CSV file with the reason for each"},
       [](const Given& given, Job& job) {
         job.bad_rows_file = given.text();
         if (!job.bad_rows_file.empty() && !given.others().has("max-bad-rows"))
           job.max_bad_rows = INT64_MAX;
       }},
  };
}

JobOptions tuning_options() {
  return {
      {{"split-bytes", "SIZE", "input for each task (default: automatic)"},
       [](const Given& given, Job& job) { job.tuning.split_bytes = given.bytes(); }},
      {{"shard-bytes", "SIZE", "records for each task (default: automatic)"},
       [](const Given& given, Job& job) { job.tuning.shard_bytes = given.bytes(); }},
  };
}

}  // namespace

Grain read_grain(const std::string& option, const std::string& text) {
  const auto grain = parse_grain(text);
  if (!grain) Options::reject(option, text, "dimensions and a step, such as region,host@1h or @1d");
  return *grain;
}

void make_dry_run(Job& job) {
  job.dry_run = true;
  job.stated.emplace_back("dry-run");
}

std::vector<OptionOf<Job>> dry_run_options() {
  return {{{"dry-run", "", "change nothing, and say how many records would come, go or move"},
           [](const Given&, Job& job) { make_dry_run(job); }}};
}

CommandHelp ingest_help() {
  return {
      R"(Usage: storyboard ingest INPUT... -o DATASET (--quantiles|--frequencies|--distinct COL)...
                         (--time COL --segment DURATION | --cube DIM,... --budget ENTRIES) [OPTIONS]
       storyboard ingest INPUT... -o DATASET (--append [--new-only] | --follow | --replace FROM/TO)
                         [OPTIONS]

Summarises logs, OpenTelemetry's spans and CSV, JSON or Parquet files into a dataset. A log may be
inside that of a container, syslog or the journal. Rows may come in any order. An INPUT is a file,
which may be compressed with gzip, zstd, xz or bzip2; a directory, whose key=value folders are
columns; a pattern such as 'logs/**/*.gz'; or - for standard input. INPUT and DATASET may be
s3://BUCKET/PREFIX. Each --quantiles, --frequencies and --distinct adds a measure, and one reading of
the input serves them all. 'storyboard peek INPUT' shows the columns, and a command to start from.
)",
      {OptionGroup{"What to summarise", help_of(output_options())}.with(help_of(measure_options())),
       OptionGroup{"If the dataset exists", help_of(mode_options())}.with(
           help_of(dry_run_options())),
       {"Following a log",
        {{"follow", "",
          "go on appending what is new until stopped, and skip bad rows; implies --append "
          "--new-only"},
         {"every", "DURATION", "how often to look for new lines, such as 1s or 1m (default 5s)"}}},
       {"Intervals, for ranges of time", help_of(interval_options())},
       {"Rollups, for fast queries (by default, a large dataset chooses its own)",
        help_of(rollup_options())},
       {"Cubes, for any filters and groups", help_of(cube_options())},
       {"Shaping rows (the dataset keeps these, so that an append needs none of them)",
        help_of(shaping_options())},
       OptionGroup{"Reading (found out for each file, and asked for if in doubt)",
                   help_of(file_options())}
           .with(help_of(time_options())),
       {"Bad rows (by default, the first fails the job)", help_of(bad_row_options())},
       running_options()
           .with(help_of(tuning_options()))
           .with({{"config", "FILE", "read more options from lines such as 'segment = 5m'"},
                  {"input", "INPUT", "for such a file, if the command names no input", true},
                  {"quiet,q", "", "show no progress and no summary, only skipped rows"}}),
       coordinator_options("run there; each INPUT is then a path from its --input-root, and "
                           "DATASET a name under the reducer's root")
           .with({{"detach", "", "print the job's number, and do not wait for it"}})},
      R"(  storyboard ingest requests.csv -o latency --quantiles ms --time time --segment 5m --by region
  storyboard ingest logs/*.tsv -o pages --frequencies url --time ts --segment 1h --by region
  storyboard ingest requests.csv -o service --quantiles ms --distinct page --time time --segment 5m
  storyboard ingest counts.csv -o sales --frequencies sku --weight units --time day --segment 1d
  storyboard ingest requests.csv -o slices --quantiles ms --cube region,page --budget 50000
  storyboard ingest today.jsonl.gz -o latency --append
  storyboard ingest 'access.log*' -o web --append --new-only --quantiles bytes --time time --segment 5m
)"};
}

idl::Job with_absolute_paths(idl::Job job) {
  const auto settle = [](std::string& path) {
    if (!path.empty() && !is_in_s3(path)) path = std::filesystem::absolute(path);
  };
  for (std::string& input : job.inputs) {
    if (input != kStandardInput) settle(input);
  }
  settle(job.output);
  settle(job.bad_rows_file);
  return job;
}

idl::Job read_job(const CommandLine& line) {
  Job job;
  job.inputs = line.operands().empty() ? line.all("input") : line.operands();
  if (job.inputs.empty()) throw UsageError("name at least one input file");
  line.one_of({"append", "replace", "overwrite"});
  for (const JobOptions& declared :
       {output_options(), mode_options(), rollup_options(), bad_row_options(), tuning_options()})
    read_options(declared, line, job);
  if (line.has("follow")) {
    line.refuse({"replace", "overwrite", "allow-duplicate", "detach", "dry-run"},
                "does not go with --follow");
    job.mode = WriteMode::APPEND;
    job.new_only = true;
    if (!line.has("max-bad-rows")) job.max_bad_rows = INT64_MAX;
  } else {
    line.refuse({"every"}, "goes with --follow");
  }
  read_schema(line, job);
  read_options(dry_run_options(), line, job);
  job.reading = read_reading(line);

  if (const int64_t queries = std::ssize(job.schema.cube.workload);
      keep_heaviest(job.schema.cube.workload)) {
    print_note(fmt::format("{} has {} different queries; using the {} heaviest.\n",
                           printable(line.text("workload").value()), format_count(queries),
                           format_count(kMaxWorkloadQueries)));
  }
  return job;
}

}  // namespace storyboard
