#include "cli/output/time_notes.h"

#include <fmt/core.h>

#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/values/time.h"
#include "common/store/schema.h"
#include "reducer/query/output/table.h"

namespace storyboard {
namespace {

/// Read as epoch times, the counts of .NET, Windows, Apple and astronomers fall before this second
/// of 2001, and so do years and short dates. Most others fall in the future.
constexpr int64_t kEarliestUsualEpoch = 1'000'000'000;

std::string note_on_range(const Schema& schema, const idl::ScanTotals& scan, const Zone& zone) {
  const std::string column = in_quotes(schema.time_column);
  const std::string last = zone.format(scan.last_time);
  const bool is_future = is_in_future(scan.last_time);
  if (scan.has_assumed_epochs && (is_future || scan.last_time < kEarliestUsualEpoch)) {
    return fmt::format(
        "the numbers in {} were read as epoch times, and the latest is {}{}. If they are something "
        "else, say so with --time-format, as in %Y or %y%m%d, or convert them",
        column, last, is_future ? ", in the future" : "");
  }
  if (!is_future) return "";
  return fmt::format(
      "the latest time in {} is {}, in the future, and --last counts back from there. Check "
      "--timezone, or remove stray rows with --replace",
      column, last);
}

std::string note_on_midnights(const Schema& schema, const idl::ScanTotals& scan) {
  if (scan.has_time_of_day || scan.rows.total < 2 || schema.segment_seconds >= kSecondsPerDay)
    return "";
  return fmt::format(
      "every time in {} is at midnight, so one segment of {} holds each day. If the time of day is "
      "in another column, join the two into one",
      in_quotes(schema.time_column), format_duration(schema.segment_seconds));
}

std::string note_on_days(const Schema& schema, const idl::ScanTotals& scan, const Zone& zone) {
  const int64_t fitting = zone.fitting_segment(scan.last_time, scan.last_time);
  if (fitting == kSecondsPerDay || fitting % schema.segment_seconds == 0) return "";
  const std::string cause =
      fmt::format("segments of {} are aligned to UTC, and days in {} start inside them",
                  format_duration(schema.segment_seconds), zone.name());
  if (!scan.has_time_of_day) {
    return fmt::format(
        "{}, so a date may count for the day before. For dates alone, leave out "
        "--timezone; or take --segment {} and query with --step day",
        cause, format_duration(fitting));
  }
  return fmt::format("{}. For local days, take --segment {} and query with --step day", cause,
                     format_duration(fitting));
}

}  // namespace

bool has_times(const idl::IngestReport& report) {
  return !is_cube(report.schema) && report.scan.weight > 0 &&
         floor_div(report.scan.last_time, report.schema.segment_seconds) ==
             report.scan.last_segment;
}

std::vector<std::string> notes_on_times(const idl::IngestReport& report) {
  const Schema& schema = report.schema;
  if (!has_times(report)) return {};
  const Zone zone = zone_to_show(schema.timezone);
  std::vector<std::string> notes = {note_on_range(schema, report.scan, zone),
                                    note_on_midnights(schema, report.scan)};
  // These are about options, which only a dataset's first records can still choose.
  if (report.base.weight == 0)
    notes.insert(notes.end(), {zone.caution(), note_on_days(schema, report.scan, zone)});
  std::erase(notes, "");
  return notes;
}

}  // namespace storyboard
