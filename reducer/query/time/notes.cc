#include "reducer/query/time/notes.h"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>

#include "common/base/units.h"
#include "common/input/values/time.h"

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

}  // namespace

std::vector<std::string> notes_on(const idl::Query& query, const Schema& schema,
                                  std::optional<SegmentRange> stored, const Windows& windows) {
  if (!windows.dated()) return {};
  const auto& has = query.__isset;
  const int64_t length = schema.segment_seconds;
  std::vector<std::string> notes;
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
