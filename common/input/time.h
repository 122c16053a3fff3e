#pragma once

#include <absl/time/time.h>

#include <optional>
#include <string>
#include <string_view>

namespace storyboard {

/// Times run from the year 0 to the year 9999, in seconds since 1970.
constexpr int64_t kEarliestTime = -62'167'219'200;
constexpr int64_t kLatestTime = 253'402'300'799;

/// An instant, cut down to a whole second.
struct ParsedTime {
  int64_t seconds = 0;
  /// Whether the instant lies after that second's start.
  bool has_fraction = false;
};

/// Reads times. Not for sharing between threads.
class TimeParser {
 public:
  /// `zone` is an IANA name, for times without an offset: one that the clocks repeat is the earlier
  /// instant, and one that they skip is read with the offset from before the change.
  ///
  /// With an empty `format`, takes ISO 8601 and epoch times, whose unit is told by size: seconds
  /// below 1e11, then ms below 1e14, us below 1e17, and ns. Other formats are epoch-s, epoch-ms,
  /// epoch-us, epoch-ns and strptime patterns. Throws a UsageError for an unknown zone or format.
  TimeParser(const std::string& zone, std::string format);

  std::optional<ParsedTime> parse(std::string_view text);

  /// Why parse() did not take `text`, as the rest of a sentence that starts with it.
  std::string refusal(std::string_view text) const;

 private:
  std::optional<ParsedTime> parse_epoch(std::string_view text) const;
  std::optional<ParsedTime> parse_iso(std::string_view text);
  std::optional<ParsedTime> parse_pattern(std::string_view text) const;

  absl::TimeZone zone_;
  bool utc_;
  std::string format_;
  std::string pattern_;
  int64_t per_second_ = 0;  // epoch units, if they were stated
  // The last date, since rows tend to share it.
  int date_ = -1;
  int64_t date_seconds_ = 0;
};

/// "2001-03-01T00:00:00Z".
std::string format_time(int64_t seconds);

}  // namespace storyboard
