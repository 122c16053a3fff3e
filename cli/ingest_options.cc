#include "cli/ingest_options.h"

#include <fmt/core.h>

#include <cmath>
#include <filesystem>

#include "cli/cluster_options.h"
#include "cli/reading_options.h"
#include "common/input/paths.h"

namespace storyboard {

CommandHelp ingest_help() {
  return {
      R"(Usage: storyboard ingest INPUT... -o DATASET (--quantiles COL | --frequencies COL)
                         (--time COL --segment DURATION | --cube DIM,... --budget ENTRIES) [OPTIONS]
       storyboard ingest INPUT... -o DATASET (--append | --replace FROM/TO) [OPTIONS]

Summarises CSV, JSON or Parquet files into a dataset. Rows may come in any order. An INPUT is a
file, which may be compressed with gzip or zstd; a directory, whose key=value folders are columns;
a pattern such as 'logs/**/*.gz'; or - for standard input.
)",
      {{"What to summarise",
        {{"output,o", "DATASET", "the directory to write"},
         {"quantiles", "COL", "a column of numbers, for --quantile and --rank queries"},
         {"frequencies", "COL", "a column of items, for --top and --count queries"},
         {"weight", "COL", "a column that says how many records each row stands for"},
         {"seed", "N", "for the choices that are made at random (default 0)"}}},
       {"If the dataset exists",
        {{"append", "", "add the input to it, with its own options"},
         {"allow-duplicate", "", "append even records that it has been given before"},
         {"replace", "FROM/TO",
          "swap this range of time for the input, as in 2024-03-01/2024-03-02"},
         {"overwrite", "", "start anew"}}},
       {"Intervals, for ranges of time",
        {{"time", "COL", "the column of times: dates in most forms, or epoch s, ms, us or ns"},
         {"timezone", "ZONE", "the zone of times without an offset (default UTC)"},
         {"segment", "DURATION", "the finest step that queries can take: 30s, 5m, 1h, 1d"},
         {"by", "DIM,...",
          "keep a series for each combination of these columns' values, for "
          "--where and --group-by",
          true},
         {"size", "N", "entries in each summary; the error falls as 1/N (default 128)"},
         {"bytes-per-segment", "SIZE",
          "instead, find the --size with which summaries and their index take just under this; the "
          "summaries are built a few times"},
         {"max-interval", "N",
          "segments over which errors cancel; longer queries work too "
          "(default 1024)"},
         {"focus", "even|tails", "tails makes p99 and p99.9 finer and the median coarser"},
         {"correction", "R",
          "for frequencies, how large a count may be that corrects earlier "
          "errors; above 1 favours long ranges over single segments (default 1)"}}},
       {"Cubes, for any filters and groups",
        {{"cube", "DIM,...", "keep a cell for each combination of these columns' values", true},
         {"budget", "ENTRIES", "for all cells together; at least one for each cell"},
         {"min-size", "N", "entries that every cell gets (default 1)"},
         {"method", "balanced|pps",
          "balanced summaries cancel each other's errors; pps are independent samples (default "
          "balanced)"},
         {"filter-probability", "P,...",
          "how likely a query is to filter on a dimension: one for all, or one each (default 0.2)",
          true},
         {"workload", "FILE",
          R"(expected queries instead, as lines like {"where": {"region": "eu"}, "weight": 3})"}}},
       OptionGroup{"Reading (found out for each file, and asked for if in doubt)", file_options()}
           .with(time_options()),
       {"Bad rows (by default, the first fails the job)",
        {{"max-bad-rows", "N", "skip up to N"},
         {"bad-rows", "FILE",
          "skip them, and write them to this CSV file with the reason for each"}}},
       OptionGroup{"Running (none of these changes the dataset)",
                   {{"threads", "N", "(default: all cores)"}}}
           .with(memory_options())
           .with({{"split-bytes", "SIZE", "input for each task (default: automatic)"},
                  {"shard-bytes", "SIZE", "records for each task (default: automatic)"},
                  {"config", "FILE", "read more options from lines such as 'segment = 5m'"},
                  {"quiet,q", "", "show no progress and no summary, only skipped rows"}}),
       coordinator_options("run there; each INPUT is then a path from its --input-root, and "
                           "DATASET a name under the reducer's root")
           .with({{"detach", "", "print the job's number, and do not wait for it"}})},
      R"(  storyboard ingest requests.csv -o latency --quantiles ms --time time --segment 5m --by region
  storyboard ingest logs/*.tsv -o pages --frequencies url --time ts --segment 1h --by region
  storyboard ingest counts.csv -o sales --frequencies sku --weight units --time day --segment 1d
  storyboard ingest requests.csv -o slices --quantiles ms --cube region,page --budget 50000
  storyboard ingest today.jsonl.gz -o latency --append
)"};
}

namespace {

constexpr double kDefaultFilterProbability = 0.2;
constexpr std::array kSchemaOptions = {"quantiles",    "frequencies",
                                       "weight",       "seed",
                                       "time",         "timezone",
                                       "segment",      "by",
                                       "size",         "bytes-per-segment",
                                       "max-interval", "focus",
                                       "correction",   "cube",
                                       "budget",       "min-size",
                                       "method",       "filter-probability",
                                       "workload"};

/// Whether the options may leave out what the dataset knows.
bool has_base(const CommandLine& line) { return line.has("append") || line.has("replace"); }

void read_cube(const CommandLine& line, Schema& schema) {
  line.refuse({"time", "segment", "by", "size", "bytes-per-segment", "max-interval", "focus",
               "correction", "timezone", "time-format", "date-order"},
              "is for interval datasets, and does not go with --cube");
  if (!line.has("cube")) line.refuse({"filter-probability", "workload"}, "goes with --cube");
  if (!line.has("budget") && !has_base(line))
    throw UsageError("say how many entries the cube may have, as in --budget 50000");
  schema.dimensions = line.list("cube");
  schema.__isset.cube = true;
  idl::Cube& cube = schema.cube;
  cube.budget = line.integer("budget", 1, kMaxBudget).value_or(0);
  cube.min_size = static_cast<int>(line.integer("min-size", 1, kMaxSize).value_or(cube.min_size));
  if (line.choice("method", {"balanced", "pps"}) == "pps") cube.method = idl::Method::PPS;
  if (line.one_of({"filter-probability", "workload"}) == "workload") {
    cube.workload = read_workload_file(line.text("workload").value_or(""), schema);
    return;
  }
  std::vector<double> given = line.numbers("filter-probability");
  if (given.empty()) given = {kDefaultFilterProbability};
  cube.filter_probabilities =
      given.size() == 1 ? std::vector(schema.dimensions.size(), given[0]) : given;
}

void read_intervals(const CommandLine& line, Schema& schema) {
  line.refuse({"budget", "min-size", "method", "filter-probability", "workload"},
              "goes with --cube");
  if (!line.has("time") && !has_base(line))
    throw UsageError(
        "name the column of times with --time COL, or make a cube with --cube DIM,...");
  if (!line.has("segment") && !has_base(line))
    throw UsageError("give the length of a segment, as in --segment 5m");
  schema.dimensions = line.list("by");
  schema.time_column = line.text("time").value_or("");
  schema.timezone = line.text("timezone").value_or(schema.timezone);
  schema.segment_seconds = line.seconds("segment").value_or(0);
  schema.size = static_cast<int>(line.integer("size", 1, kMaxSize).value_or(schema.size));
  if (line.one_of({"size", "bytes-per-segment"}) == "bytes-per-segment") {
    const int64_t bytes = line.bytes("bytes-per-segment").value_or(0);
    if (bytes > kMaxBytesPerSegment) throw UsageError("--bytes-per-segment can be at most 1MiB");
    schema.__set_bytes_per_segment(static_cast<int>(bytes));
  }
  schema.max_interval =
      static_cast<int>(line.integer("max-interval", 1, kMaxInterval).value_or(schema.max_interval));
  if (line.choice("focus", {"even", "tails"}) == "tails") schema.focus = idl::Focus::TAILS;
  if (const std::vector<double> ratio = line.numbers("correction"); !ratio.empty()) {
    const double permille = ratio.size() == 1 ? std::clamp(1000 * ratio[0], 0.0, 1e6) : 0;
    schema.correction_permille = static_cast<int>(std::lround(permille));
  }
}

Schema read_schema(const CommandLine& line) {
  const auto measure = line.one_of({"quantiles", "frequencies"});
  if (!measure && !has_base(line))
    throw UsageError("say what to summarise with --quantiles COL or --frequencies COL");
  Schema schema;
  schema.measure = measure == "frequencies" ? idl::Measure::FREQUENCIES : idl::Measure::QUANTILES;
  schema.column = line.text(measure.value_or("quantiles")).value_or("");
  schema.weight_column = line.text("weight").value_or("");
  schema.seed = line.integer("seed", 0, INT64_MAX).value_or(0);
  const bool of_cube =
      has_base(line) && (line.has("budget") || line.has("min-size") || line.has("method"));
  (line.has("cube") || of_cube ? read_cube : read_intervals)(line, schema);
  return schema;
}

}  // namespace

idl::Job with_absolute_paths(idl::Job job) {
  const auto settle = [](std::string& path) {
    if (!path.empty()) path = std::filesystem::absolute(path);
  };
  for (std::string& input : job.inputs) {
    if (input != kStandardInput) settle(input);
  }
  settle(job.output);
  settle(job.bad_rows_file);
  return job;
}

idl::Job read_job(const CommandLine& line) {
  idl::Job job;
  job.inputs = line.operands();
  if (job.inputs.empty()) throw UsageError("name at least one input file");
  job.output = line.text("output").value_or("");
  job.schema = read_schema(line);
  const auto mode = line.one_of({"append", "replace", "overwrite"});
  if (mode == "append") job.mode = idl::WriteMode::APPEND;
  if (mode == "replace") job.mode = idl::WriteMode::REPLACE;
  if (mode == "overwrite") job.mode = idl::WriteMode::OVERWRITE;
  job.times = line.text("replace").value_or("");
  job.allow_duplicate = line.has("allow-duplicate");
  for (const char* option : kSchemaOptions) {
    if (line.has(option)) job.stated.emplace_back(option);
  }
  job.reading = read_reading(line);
  job.bad_rows_file = line.text("bad-rows").value_or("");
  job.max_bad_rows = line.integer("max-bad-rows", 0, INT64_MAX)
                         .value_or(job.bad_rows_file.empty() ? 0 : INT64_MAX);
  job.tuning.split_bytes = line.bytes("split-bytes").value_or(0);
  job.tuning.shard_bytes = line.bytes("shard-bytes").value_or(0);
  return job;
}

}  // namespace storyboard
