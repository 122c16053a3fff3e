#include "reducer/query/time/notes.h"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>

#include "common/base/units.h"
#include "common/input/values/time.h"
#include "reducer/query/selection.h"

namespace storyboard {
namespace {

/// For a step of whole days, which are seldom meant to be anything but the calendar's.
std::string note_on_days(const idl::Query& query, const Zone& zone, int64_t segment_seconds,
                         const Windows& windows) {
  const std::string step = format_duration(query.step_seconds);
  const int64_t first = windows.range().begin * segment_seconds;
  const bool meant_midnight =
      query.__isset.from_time ? zone.starts_day(query.from_time) : !query.__isset.last_seconds;
  if (meant_midnight && !zone.starts_day(first)) {
    return fmt::format(
        "the windows of --step {} start at {}, not at midnight in {}; for local "
        "days, use --step day",
        step, zone.format(first), zone.name());
  }
  for (int64_t window = 0; window < windows.count(); ++window) {
    const int64_t end = windows.span(window, window + 1).end * segment_seconds;
    if (zone.offset_at(end) == zone.offset_at(first)) continue;
    return fmt::format(
        "--step {} is always {} hours, and the clocks in {} change before {}; for "
        "local days, use --step day",
        step, query.step_seconds / 3600, zone.name(), zone.format(end));
  }
  return "";
}

/// For data that has stopped, which a range that counts from its end would hide.
std::string note_on_age(const idl::Query& query, const Zone& zone, int64_t segment_seconds,
                        int64_t range_begin, int64_t end) {
  const auto& has = query.__isset;
  const int64_t age = std::time(nullptr) - end;
  if (range_begin >= end)
    return fmt::format("the data ends at {}, before the range", zone.format(end));
  if (!has.last_seconds || has.to_time ||
      age <= std::max({int64_t{60}, segment_seconds, query.last_seconds / 10})) {
    return "";
  }
  std::string ago = format_count(age / kSecondsPerDay, "day");
  if (age < 2 * kSecondsPerDay)
    ago = age < 7200 ? format_count(age / 60, "minute") : format_count(age / 3600, "hour");
  return fmt::format(
      "--last counts back from the data's end, {}, which is {} ago; for the clock's time, use "
      "--from now-{}",
      zone.format(end), ago, format_duration(query.last_seconds));
}

/// For a measure or a dimension that `alter` has added after the start of the range.
std::vector<std::string> notes_on_additions(const idl::Query& query, const Schema& schema,
                                            const Windows& windows) {
  std::vector<std::string> notes;
  const auto note = [&](const std::string& name, int64_t since, std::string_view earlier) {
    const int64_t begin =
        std::min(windows.range().begin * schema.segment_seconds,
                 windows.span(0, 1).end * schema.segment_seconds - query.window_seconds);
    if (since == kSinceEver || (!is_cube(schema) && (!windows.dated() || begin >= since))) return;
    notes.push_back(fmt::format("{} is known only {}; {}", in_quotes(name),
                                since_text(schema, since, zone_name(query, schema)), earlier));
  };
  if (!schema.__isset.history) return notes;
  if (is_added(schema)) note(schema.column, schema.history.measure_since, "earlier rows lack it");
  for (const std::string& name : dimensions_named(query)) {
    if (schema.history.dimensions_since.contains(name))
      note(name, schema.history.dimensions_since.at(name), "earlier records have the empty value");
  }
  return notes;
}

}  // namespace

std::string since_text(const Schema& schema, int64_t since, const std::string& zone) {
  return is_cube(schema) ? "since it was added" : "since " + zone_to_show(zone).format(since);
}

std::vector<std::string> notes_on(const idl::Query& query, const Schema& schema,
                                  std::optional<SegmentRange> stored, const Windows& windows) {
  std::vector<std::string> notes = notes_on_additions(query, schema, windows);
  if (!windows.dated()) return notes;
  const auto& has = query.__isset;
  const int64_t length = schema.segment_seconds;
  if (has.timezone) notes.push_back(Zone(query.timezone).caution());
  if (has.step_seconds && query.step_seconds % kSecondsPerDay == 0)
    notes.push_back(note_on_days(query, Zone(zone_name(query, schema)), length, windows));
  if (has.last_seconds && !has.to_time && stored && is_in_future((stored->end - 1) * length)) {
    notes.push_back(fmt::format(
        "--last counts back from the dataset's end, {}, which is in the future; give --to, or "
        "remove the stray rows with --replace",
        format_time(stored->end * length)));
  }
  if (stored && (has.from_time || has.last_seconds)) {
    notes.push_back(note_on_age(query, zone_to_show(zone_name(query, schema)), length,
                                windows.range().begin * length, stored->end * length));
  }
  std::erase(notes, "");
  return notes;
}

}  // namespace storyboard
