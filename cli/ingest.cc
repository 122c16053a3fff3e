#include <fmt/core.h>

#include <chrono>
#include <filesystem>

#include "cli/ingest_options.h"
#include "cli/terminal.h"
#include "cli/watcher.h"
#include "common/base/text.h"

namespace storyboard {
namespace {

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
  const std::string contents =
      is_cube(job.schema) ? fmt::format("{} with {} entries", format_count(commit.segments, "cell"),
                                        format_count(commit.entries))
                          : fmt::format("{} in {} series", format_count(commit.segments, "segment"),
                                        format_count(commit.series));
  return fmt::format(
      "Read {} ({}) from {}, {} skipped, in {:.2f} s.\nWrote {}: {}, {}{}.\n",
      format_count(rows.total, "row"), format_bytes(report.scan.input_bytes),
      format_count(std::ssize(job.inputs), "file"), format_count(rows.missing + rows.bad), seconds,
      printable(job.output), contents, format_bytes(commit.bytes),
      commit.state_bytes == 0
          ? ""
          : fmt::format(" and {} of prefix state", format_bytes(commit.state_bytes)));
}

}  // namespace

int ingest_command(Arguments arguments) {
  const auto line = CommandLine::parse(arguments, ingest_help());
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
