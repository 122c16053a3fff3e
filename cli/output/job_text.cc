#include "cli/output/job_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "cli/output/alteration_text.h"
#include "cli/output/time_notes.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/account.h"
#include "common/input/files/paths.h"
#include "common/input/frame/frame.h"
#include "common/job/base.h"
#include "common/job/options/stated_options.h"
#include "common/store/grain.h"
#include "common/store/schema.h"
#include "reducer/query/output/table.h"

namespace storyboard {

std::string progress_text(const idl::Progress& progress) {
  std::string text = printable(progress.phase);
  // A job without input is all one commit.
  if (progress.total > 0 && (progress.rows > 0 || progress.phase != "committing")) {
    text += fmt::format(" {}%, {}", 100 * progress.done / progress.total,
                        format_count(progress.rows, "row"));
  } else if (progress.total == 0 && progress.rows > 0) {
    text += ", " + format_count(progress.rows, "row");
  }
  return progress.waiting_for.empty() ? text
                                      : text + ", waiting for " + printable(progress.waiting_for);
}

namespace {

/// Also of a coordinator that does not list them.
std::vector<idl::MeasureReport> measures_of(const idl::IngestReport& report) {
  if (!report.measures.empty()) return report.measures;
  idl::MeasureReport only;
  only.schema = report.schema;
  only.scan = report.scan;
  only.commit = report.commit;
  return {only};
}

std::vector<Schema> schemas_of(const idl::IngestReport& report) {
  std::vector<Schema> schemas;
  for (const idl::MeasureReport& measure : measures_of(report)) schemas.push_back(measure.schema);
  return schemas;
}

std::string warnings(const idl::Job& job, const idl::IngestReport& report) {
  const idl::ScanTotals& scan = report.scan;
  const char* const scope = report.measures.size() > 1 ? ", for that measure only" : "";
  std::string text;
  std::set<std::string> said;
  for (const idl::MeasureReport& measure : measures_of(report)) {
    const std::string line = fmt::format("Skipped {} with {} missing{}.\n",
                                         format_count(measure.scan.rows.missing, "row"),
                                         in_quotes(measure.schema.column), scope);
    if (measure.scan.rows.missing > 0 && said.insert(line).second) text += line;
  }
  if (scan.rows.bad > 0) {
    text += fmt::format("Skipped {}{}{}:\n", format_count(scan.rows.bad, "bad row"),
                        job.bad_rows_file.empty() ? "" : ", now in " + printable(job.bad_rows_file),
                        scan.rows.bad > std::ssize(scan.bad_rows) ? ", starting with" : "");
    for (const std::string& row : scan.bad_rows) text += fmt::format("  {}\n", printable(row));
    const auto has_fewer = [&](const idl::MeasureReport& each) {
      return each.scan.rows.bad < scan.rows.bad;
    };
    if (std::ranges::any_of(report.measures, has_fewer)) {
      text +=
          "Note: other measures kept rows that are bad for one, so appending corrected rows would "
          "count them twice; use --replace for their range.\n";
    }
  }
  if (std::reduce(scan.left_out.begin(), scan.left_out.end()) > 0 && scan.weight == 0 &&
      !report.__isset.base)
    text +=
        "Note: no row meets --keep, so the dataset is empty. = and != compare the text exactly.\n";
  for (const std::string& note : scan.notes) text += fmt::format("Note: {}.\n", printable(note));
  if (scan.further_notes > 0)
    text += fmt::format("Not shown: {}.\n", format_count(scan.further_notes, "more note"));
  if (job.new_only && scan.late_rows > 0 && scan.other_lines.known == 0 &&
      std::ranges::count(job.inputs, kStandardInput) > 0) {
    text +=
        "Note: standard input has rows from before the dataset's last segment. If it overlaps an "
        "earlier input, they count twice; --replace corrects their range.\n";
  }
  if (!scan.repeated_file.empty())
    text += fmt::format("Note: {} is named more than once, and counted each time.\n",
                        printable(scan.repeated_file));
  for (const std::string& note : notes_on_times(report)) text += fmt::format("Note: {}.\n", note);
  return text;
}

std::string size_text(const idl::CommitResult& commit) {
  if (commit.state_bytes == 0) return format_bytes(commit.bytes);
  return fmt::format("{} and {} of state for appends", format_bytes(commit.bytes),
                     format_bytes(commit.state_bytes));
}

std::string contents_text(const Schema& schema, const idl::CommitResult& commit) {
  return is_cube(schema) ? fmt::format("{} with {} entries", format_count(commit.segments, "cell"),
                                       format_count(commit.entries))
                         : fmt::format("{} in {} series", format_count(commit.segments, "segment"),
                                       format_count(commit.series));
}

/// What the job did to each measure, if there are several.
std::string measures_table(const idl::Job& job, const idl::IngestReport& report) {
  if (report.measures.size() < 2) return "";
  std::vector<NamedValues> lines;
  for (const idl::MeasureReport& measure : report.measures) {
    NamedValues& line = lines.emplace_back();
    const auto add = [&](const char* name, int64_t count) {
      line.push_back({name, NamedValue::Kind::kCount, std::to_string(count)});
    };
    line.push_back(
        {"measure", NamedValue::Kind::kText,
         fmt::format("{} of {}", kind_of(measure.schema).noun(), measure.schema.column)});
    if (takes_input(job)) {
      add("records", measure.scan.weight);
      add("missing", measure.scan.rows.missing);
      add("bad", measure.scan.rows.bad);
      add(is_cube(measure.schema) ? "cells" : "segments", measure.commit.segments);
    }
    if (report.base.removed_begin < report.base.removed_end)
      add(job.mode == idl::WriteMode::DOWNSAMPLE ? "downsampled" : "removed",
          measure.commit.removed_weight);
    if (measure.schema.__isset.bytes_per_segment) add("size", measure.schema.size);
    add("bytes", measure.commit.bytes);
  }
  return plain_table(lines);
}

/// If the job was about them, or has changed which there are.
std::string rollups_text(const idl::Job& job, const idl::IngestReport& report) {
  if (job.mode != idl::WriteMode::ROLLUP && !report.commit.changed_rollups) return "";
  std::string text;
  for (const idl::MeasureReport& measure : report.measures) {
    std::vector<std::string> names;
    int64_t bytes = 0;
    for (const idl::ViewInfo& rollup : measure.commit.rollups) {
      names.push_back(printable(grain_text(rollup.grain)));
      bytes += rollup.bytes;
    }
    text += fmt::format("Rollups{}: {}.\n",
                        report.measures.size() > 1 ? " of " + in_quotes(measure.schema.column) : "",
                        names.empty()
                            ? "none"
                            : fmt::format("{} ({})", fmt::join(names, " "), format_bytes(bytes)));
  }
  if (report.schema.__isset.bytes_per_segment && report.__isset.base) {
    text +=
        "Note: the dataset chooses only rollups that fit its --bytes-per-segment. Those that you "
        "add come on top.\n";
  }
  if (!job.removed_rollups.empty()) {
    text +=
        "The dataset will choose no rollups of its own until 'storyboard rollup' is run on it "
        "without options.\n";
  }
  return text;
}

/// Downsampled segments are counted from 1970 in UTC, whatever the dataset's zone.
std::string lost_days_text(const idl::Job& job, const idl::IngestReport& report) {
  if (job.mode != idl::WriteMode::DOWNSAMPLE) return "";
  const int64_t length = job.downsampling.segment_seconds;
  const int64_t end = report.base.removed_end * report.schema.segment_seconds;
  const Zone zone = zone_to_show(report.schema.timezone);
  if (kSecondsPerDay % length != 0 || zone.offset_at(end) % length == 0) return "";
  return fmt::format(
      "Note: days in {} start inside those segments, so --step day needs --timezone UTC there.\n",
      printable(zone.name()));
}

/// What became of each line, unless all were taken.
std::string account_text(const idl::ScanTotals& scan) {
  std::vector<std::string> parts;
  for (auto [name, count] : account_of(scan)) {
    if (name == "left_out") name = "left out";
    if (name == "headers" && count == 1) name = "header";
    if (name == "continued" && scan.other_lines.joined == 0) name = "inside quotes";
    if (name == "known") name = "known already";
    if (count > 0 || name == "taken") parts.push_back(format_count(count) + " " + name);
  }
  if (parts.size() == 1) return "";
  return fmt::format("Of {}: {}.\n", format_count(all_lines(scan.rows, scan.other_lines), "line"),
                     fmt::join(parts, ", "));
}

std::string reading_text(const idl::Job& job, const idl::IngestReport& report, double seconds) {
  const idl::RowCounts& rows = report.scan.rows;
  std::string text = fmt::format(
      "Read {} ({}) from {}, {} skipped{}, in {:.2f} s.\n", format_count(rows.total, "row"),
      format_bytes(report.scan.input_bytes),
      std::ranges::count(job.inputs, kFrameName) > 0 ? std::string(kFrameName)
                                                     : format_count(report.scan.files, "file"),
      format_count(rows.missing + rows.bad),
      report.measures.size() > 1 && rows.missing + rows.bad > 0 ? " for some measure" : "",
      seconds);
  const std::vector<std::string>& keep = report.schema.shaping.keep;
  for (size_t i = 0; i < std::min(keep.size(), report.scan.left_out.size()); ++i) {
    text += fmt::format("Left out {} by --keep {}.\n", format_count(report.scan.left_out[i], "row"),
                        in_quotes(keep[i]));
  }
  const std::vector<int64_t>& by_keep = report.scan.left_out;
  if (const int64_t unmatched = rows.left_out - std::reduce(by_keep.begin(), by_keep.end());
      unmatched > 0)
    text += fmt::format("Left out {} by --skip-unmatched.\n", format_count(unmatched, "row"));
  text += account_text(report.scan);
  if (!has_times(report)) return text;
  const Zone zone = zone_to_show(report.schema.timezone);
  return text + fmt::format("Their times run from {} to {}.\n", zone.format(report.scan.first_time),
                            zone.format(report.scan.last_time));
}

std::string size_sentence(const idl::Job& job, const idl::IngestReport& report) {
  if (job.dry_run) return "Nothing was changed.\n";
  return fmt::format("{} now takes {}.\n", printable(job.output), size_text(report.commit));
}

/// What a job without input has done, up to the sentence on its size.
std::string change_text(const idl::Job& job, const idl::IngestReport& report,
                        const std::string& removed) {
  const std::string before = format_time(report.base.removed_end * report.schema.segment_seconds);
  if (job.__isset.selection && report.commit.removed_weight == 0)
    return "No record meets those conditions. ";
  if (job.mode == idl::WriteMode::DROP) {
    return fmt::format("{}{} {}{}{}. ", measures_table(job, report),
                       verb(job, "Would drop", "Dropped"), removed,
                       job.__isset.selection ? " of the series that meet --where" : "",
                       job.times.empty() ? "" : " before " + before);
  }
  if (job.mode == idl::WriteMode::DOWNSAMPLE) {
    return fmt::format("{}{} {} before {} to segments of {}. ", measures_table(job, report),
                       verb(job, "Would downsample", "Downsampled"), removed, before,
                       format_duration(job.downsampling.segment_seconds));
  }
  if (job.mode == idl::WriteMode::MERGE) {
    return fmt::format("{} {}, and so {} {}{}. ", verb(job, "Would merge", "Merged"),
                       format_count(std::ssize(job.merged), "dataset"), verb(job, "copy", "copied"),
                       format_count(report.commit.moved_weight, "record"),
                       report.measures.size() > 1 ? " of all measures" : "");
  }
  return job.mode == idl::WriteMode::ALTER ? alteration_lines(job, report) : "";
}

std::string closing_summary(const idl::Job& job, const idl::IngestReport& report, double seconds) {
  const Schema& schema = report.schema;
  const idl::CommitResult& commit = report.commit;
  const std::string name = printable(job.output);
  const bool is_single = report.measures.size() < 2;
  const std::string removed =
      is_single ? format_count(commit.removed_weight, "record") : "the records";
  if (!takes_input(job)) return change_text(job, report, removed) + size_sentence(job, report);
  if (job.mode == idl::WriteMode::APPEND && report.__isset.base && report.scan.rows.total == 0)
    return fmt::format("The input has no {}rows, so {} is unchanged.\n", job.new_only ? "new " : "",
                       name) +
           account_text(report.scan);
  std::string text = reading_text(job, report, seconds) + measures_table(job, report);
  const std::string contents = is_single ? contents_text(schema, commit)
                                         : format_count(std::ssize(report.measures), "measure");
  if (is_single && schema.__isset.bytes_per_segment && report.base.weight == 0 &&
      commit.segments > 0) {
    text += fmt::format("Chose --size {}, at which summaries and their index take {} a segment.\n",
                        schema.size, format_count(ceil_div(commit.bytes, commit.segments), "byte"));
    if (schema.__isset.relative_error)
      text += fmt::format("That is with --relative-error {}.\n", relative_error_text(schema));
  }
  if (job.dry_run && job.mode == idl::WriteMode::OVERWRITE)
    text += fmt::format("Would remove {}.\n", format_count(commit.removed_weight, "record"));
  if (!report.__isset.base)
    return text + fmt::format("{} {}: {}, {}.\n", verb(job, "Would write", "Wrote"), name, contents,
                              size_text(commit));
  if (job.mode == idl::WriteMode::REPLACE) {
    text += is_single ? fmt::format("{} {} with {}.", verb(job, "Would replace", "Replaced"),
                                    removed, contents)
                      : fmt::format("{} the range in {}.", verb(job, "Would replace", "Replaced"),
                                    contents);
  } else {
    text += fmt::format("{} {}{}.", verb(job, "Would append", "Appended"), is_single ? "" : "to ",
                        contents);
  }
  text += ' ' + size_sentence(job, report);
  for (const std::string& option : outdated_options(job, schemas_of(report)))
    text += fmt::format("Note: the dataset has been altered, so its own --{} applies.\n",
                        printable(option));
  if (report.scan.late_rows > 0)
    text += fmt::format("Late, for segments before the dataset's last: {}.\n",
                        format_count(report.scan.late_rows, "row"));
  if (is_cube(schema)) {
    text += fmt::format("The cube now has {} entries: each append adds up to its budget of {}{}.\n",
                        format_count(commit.all_entries), format_count(schema.cube.budget),
                        is_single ? "" : " for each measure");
  }
  return text;
}

}  // namespace

std::string report_text(const idl::Job& job, const idl::IngestReport& report,
                        std::chrono::steady_clock::time_point start, bool quiet) {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  return warnings(job, report) +
         (quiet ? ""
                : closing_summary(job, report, elapsed.count()) + retention_lines(job, report) +
                      rollups_text(job, report) + lost_days_text(job, report));
}

}  // namespace storyboard
