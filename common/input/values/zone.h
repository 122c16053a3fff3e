#pragma once

#include <absl/time/time.h>

#include <cstdint>
#include <optional>
#include <string>

namespace storyboard {

constexpr int64_t kSecondsPerDay = 86'400;

/// A time zone of the IANA database. Instants are seconds since 1970.
class Zone {
 public:
  /// Throws a UsageError for any other name.
  explicit Zone(std::string name = "UTC");

  const std::string& name() const { return name_; }
  const absl::TimeZone& rules() const { return rules_; }

  /// Seconds ahead of UTC.
  int offset_at(int64_t instant) const;

  /// When the clocks show this time under this abbreviation, such as CEST, if they ever do.
  std::optional<int64_t> instant_of(absl::CivilSecond shown, std::string_view abbreviation) const;

  /// The first instant at which the clocks show the day, or a later one. That is midnight, unless
  /// they skip it. Where they repeat it, it is the first midnight.
  int64_t start_of(absl::CivilDay day) const;
  /// The last day that has started by the instant.
  absl::CivilDay day_of(int64_t instant) const;
  bool starts_day(int64_t instant) const { return start_of(day_of(instant)) == instant; }

  /// The longest segment on whose edges all days start, from one instant until a year after
  /// another: a day for UTC, an hour for Paris, half an hour for Kolkata.
  int64_t fitting_segment(int64_t from, int64_t to) const;

  /// "2025-10-26T00:00:00+02:00", and with Z for no offset.
  std::string format(int64_t instant) const;

  /// A sentence for a name that is often taken to mean something else; otherwise empty.
  std::string caution() const;

 private:
  std::string name_;
  absl::TimeZone rules_;
};

/// The zone for showing times in. UTC stands in for one that another machine knows and this one
/// does not.
Zone zone_to_show(const std::string& name);

/// "2001-03-01T00:00:00Z".
std::string format_time(int64_t seconds);

}  // namespace storyboard
