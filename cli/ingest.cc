#include <fmt/core.h>
#include <sched.h>

#include <chrono>
#include <cmath>
#include <cstdlib>
#include <filesystem>

#include "cli/command_line.h"
#include "cli/terminal.h"
#include "cli/watcher.h"
#include "common/base/text.h"
#include "common/store/schema.h"
#include "coordinator/local_engine.h"

namespace storyboard {
namespace {

CommandHelp help() {
  return {
      R"(Usage: storyboard ingest INPUT... -o DATASET (--quantiles COL | --frequencies COL)
                         --time COL --segment DURATION [OPTIONS]

Summarises CSV or TSV files into a dataset. Each file has a header; rows may come in any order.
)",
      {{"What to summarise",
        {{"output,o", "DATASET", "the directory to write"},
         {"quantiles", "COL", "a column of numbers, for --quantile and --rank queries"},
         {"frequencies", "COL", "a column of items, for --top and --count queries"},
         {"weight", "COL", "a column that says how many records each row stands for"},
         {"overwrite", "", "replace the dataset if it exists"}}},
       {"Intervals",
        {{"time", "COL", "the column of times: ISO 8601, or epoch s, ms, us or ns"},
         {"segment", "DURATION", "the finest step that queries can take: 30s, 5m, 1h, 1d"},
         {"by", "DIM,...",
          "keep a series for each combination of these columns' values, for "
          "--where and --group-by",
          true},
         {"size", "N", "entries in each summary; the error falls as 1/N (default 128)"},
         {"max-interval", "N",
          "segments over which errors cancel; longer queries work too "
          "(default 1024)"},
         {"focus", "even|tails", "tails makes p99 and p99.9 finer and the median coarser"},
         {"correction", "R",
          "for frequencies, how large a count may be that corrects earlier "
          "errors; above 1 favours long ranges over single segments (default 1)"},
         {"seed", "N", "for the choices that are made at random (default 0)"}}},
       {"Reading",
        {{"delimiter", "CHAR", "a character or 'tab' (default: found from the header)"},
         {"timezone", "ZONE", "the zone of times without an offset (default UTC)"},
         {"time-format", "FORMAT", "a strptime pattern, or epoch-s, epoch-ms, epoch-us, epoch-ns"},
         {"max-bad-rows", "N", "skip up to N malformed rows instead of failing (default 0)"}}},
       {"Running (none of these changes the dataset)",
        {{"threads", "N", "(default: all cores)"},
         {"memory", "SIZE", "spill to disk past this (default 2GiB)"},
         {"scratch", "DIR", "where to spill (default: $TMPDIR or /tmp)"},
         {"split-bytes", "SIZE", "input for each task (default: automatic)"},
         {"shard-bytes", "SIZE", "records for each task (default: automatic)"},
         {"config", "FILE", "read more options from lines such as 'segment = 5m'"},
         {"quiet,q", "", "show no progress and no summary, only skipped rows"}}}},
      R"(  storyboard ingest requests.csv -o latency --quantiles ms --time time --segment 5m --by region
  storyboard ingest logs/*.tsv -o pages --frequencies url --time ts --segment 1h --by region
  storyboard ingest counts.csv -o sales --frequencies sku --weight units --time day --segment 1d
)"};
}

Schema read_schema(const CommandLine& line) {
  const auto measure = line.one_of({"quantiles", "frequencies"});
  if (!measure) throw UsageError("say what to summarise with --quantiles COL or --frequencies COL");
  if (!line.has("time")) throw UsageError("name the column of times with --time COL");
  if (!line.has("segment")) throw UsageError("give the length of a segment, as in --segment 5m");

  Schema schema;
  schema.measure = measure == "quantiles" ? idl::Measure::QUANTILES : idl::Measure::FREQUENCIES;
  schema.column = line.text(*measure).value_or("");
  schema.weight_column = line.text("weight").value_or("");
  schema.dimensions = line.list("by");
  schema.seed = line.integer("seed", 0, INT64_MAX).value_or(0);
  schema.time_column = line.text("time").value_or("");
  schema.timezone = line.text("timezone").value_or(schema.timezone);
  schema.segment_seconds = line.seconds("segment").value_or(0);
  schema.size = static_cast<int>(line.integer("size", 1, kMaxSize).value_or(schema.size));
  schema.max_interval =
      static_cast<int>(line.integer("max-interval", 1, kMaxInterval).value_or(schema.max_interval));
  if (line.choice("focus", {"even", "tails"}) == "tails") schema.focus = idl::Focus::TAILS;
  if (const std::vector<double> ratio = line.numbers("correction"); !ratio.empty()) {
    const double permille = ratio.size() == 1 ? std::clamp(1000 * ratio[0], 0.0, 1e6) : 0;
    schema.correction_permille = static_cast<int>(std::lround(permille));
  }
  return schema;
}

idl::Job read_job(const CommandLine& line) {
  idl::Job job;
  job.inputs = line.operands();
  if (job.inputs.empty()) throw UsageError("name at least one input file");
  job.output = line.text("output").value_or("");
  job.schema = read_schema(line);
  if (line.has("overwrite")) job.mode = idl::WriteMode::OVERWRITE;
  job.delimiter = line.text("delimiter").value_or("");
  if (job.delimiter == "tab" || job.delimiter == "\\t") job.delimiter = "\t";
  job.time_format = line.text("time-format").value_or("");
  job.max_bad_rows = line.integer("max-bad-rows", 0, INT64_MAX).value_or(0);
  job.tuning.split_bytes = line.bytes("split-bytes").value_or(0);
  job.tuning.shard_bytes = line.bytes("shard-bytes").value_or(0);
  return job;
}

int usable_cores() {
  cpu_set_t cores;
  return ::sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

Resources read_resources(const CommandLine& line) {
  Resources resources;
  resources.threads = static_cast<int>(line.integer("threads", 1, 1024).value_or(usable_cores()));
  resources.memory = line.bytes("memory").value_or(resources.memory);
  if (resources.memory < kMiB) throw UsageError("--memory must be at least 1MiB");
  const char* const temporary = ::secure_getenv("TMPDIR");
  if (temporary != nullptr && *temporary != '\0') resources.scratch = temporary;
  resources.scratch = line.text("scratch").value_or(resources.scratch);
  if (line.has("scratch")) File::temporary(resources.scratch);  // fail now, not at the first spill
  return resources;
}

void refuse_streams(const idl::Job& job) {
  for (const std::string& path : job.inputs) {
    std::error_code unknown;
    if (path == "-" || std::filesystem::is_other(path, unknown)) {
      throw InputError(fmt::format("{} is a stream; save it to a file first", printable(path)));
    }
  }
}

std::string skipped_rows(const Schema& schema, const ScanTotals& scan) {
  std::string text;
  if (scan.rows.missing > 0) {
    text += fmt::format("Skipped {} with {} missing.\n", format_count(scan.rows.missing, "row"),
                        in_quotes(schema.column));
  }
  if (scan.rows.bad > 0) {
    text += fmt::format("Skipped {}{}:\n", format_count(scan.rows.bad, "bad row"),
                        scan.rows.bad > std::ssize(scan.bad_rows) ? ", starting with" : "");
    for (const std::string& row : scan.bad_rows) text += fmt::format("  {}\n", row);
  }
  return text;
}

std::string closing_summary(const idl::Job& job, const IngestReport& report, double seconds) {
  const idl::RowCounts& rows = report.scan.rows;
  const idl::CommitResult& commit = report.commit;
  return fmt::format(
      "Read {} ({}) from {}, {} skipped, in {:.2f} s.\nWrote {}: {} in {} series, {}{}.\n",
      format_count(rows.total, "row"), format_bytes(report.scan.input_bytes),
      format_count(std::ssize(job.inputs), "file"), format_count(rows.missing + rows.bad), seconds,
      printable(job.output), format_count(commit.segments, "segment"), format_count(commit.series),
      format_bytes(commit.bytes),
      commit.state_bytes == 0
          ? ""
          : fmt::format(" and {} of prefix state", format_bytes(commit.state_bytes)));
}

}  // namespace

int ingest_command(Arguments arguments) {
  const auto line = CommandLine::parse(arguments, help());
  if (!line) return 0;
  const idl::Job job = read_job(*line);
  LocalEngine engine(job, read_resources(*line));
  refuse_streams(job);

  const auto start = std::chrono::steady_clock::now();
  const IngestReport report = [&] {
    Watcher watcher([&] { return engine.progress(); }, [&] { engine.cancel(); },
                    line->has("quiet"));
    try {
      return engine.run();
    } catch (const Cancelled&) {
      watcher.exit_interrupted("storyboard: interrupted; nothing was written\n");
    }
  }();
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

  print_note(skipped_rows(job.schema, report.scan));
  if (!line->has("quiet")) print_note(closing_summary(job, report, elapsed.count()));
  return 0;
}

}  // namespace storyboard
