#include "cli/job_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "common/base/units.h"
#include "common/store/schema.h"

namespace storyboard {

std::string progress_text(const idl::Progress& progress) {
  std::string text = printable(progress.phase);
  if (progress.total > 0) {
    text += fmt::format(" {}%, {}", 100 * progress.done / progress.total,
                        format_count(progress.rows, "row"));
  }
  return progress.waiting_for.empty() ? text
                                      : text + ", waiting for " + printable(progress.waiting_for);
}

std::string skipped_rows(const Schema& schema, const idl::ScanTotals& scan) {
  std::string text;
  if (scan.rows.missing > 0) {
    text += fmt::format("Skipped {} with {} missing.\n", format_count(scan.rows.missing, "row"),
                        in_quotes(schema.column));
  }
  if (scan.rows.bad > 0) {
    text += fmt::format("Skipped {}{}:\n", format_count(scan.rows.bad, "bad row"),
                        scan.rows.bad > std::ssize(scan.bad_rows) ? ", starting with" : "");
    for (const std::string& row : scan.bad_rows) text += fmt::format("  {}\n", printable(row));
  }
  return text;
}

std::string surprises(const idl::Job& job, const idl::ScanTotals& scan) {
  const Schema& schema = job.schema;
  std::string text;
  std::set<std::string_view> seen;
  const auto twice = std::ranges::find_if(
      job.inputs, [&](const std::string& path) { return !seen.insert(path).second; });
  if (twice != job.inputs.end())
    text += fmt::format("Note: {} is named more than once, and counted each time.\n",
                        printable(*twice));
  if (is_cube(schema) || scan.weight == 0) return text;
  const int64_t latest = scan.last_segment * schema.segment_seconds;
  if (job.time_format.empty() && latest >= 0 && latest < int64_t{365} * 86'400) {
    text += fmt::format(
        "Note: no time is after 1970. Numbers in {} are read as seconds since then, not as years "
        "or spreadsheet days.\n",
        in_quotes(schema.time_column));
  }
  if (schema.timezone != "UTC" && schema.segment_seconds > 3600) {
    text +=
        "Note: segments start at multiples of their length in UTC. For local days, use --segment "
        "1h and query with --from and --step 1d.\n";
  }
  return text;
}

std::string closing_summary(const idl::Job& job, const idl::IngestReport& report, double seconds) {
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

}  // namespace storyboard
