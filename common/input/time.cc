#include "common/input/time.h"

#include <absl/time/civil_time.h>
#include <fmt/core.h>

#include <charconv>

#include "common/base/errors.h"
#include "common/base/integers.h"
#include "common/base/text.h"

namespace storyboard {
namespace {

constexpr absl::CivilSecond kEpoch(1970, 1, 1, 0, 0, 0);

bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

/// Takes pieces off the front of a text. After a miss, ok() is false for good.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool ok() const { return ok_; }
  bool done() const { return rest_.empty(); }

  bool skip(char byte) {
    const bool found = rest_.starts_with(byte);
    if (found) rest_.remove_prefix(1);
    return found;
  }

  bool skip(std::string_view word) {
    const bool found = rest_.starts_with(word);
    if (found) rest_.remove_prefix(word.size());
    return found;
  }

  void expect(char byte) { ok_ = skip(byte) && ok_; }

  int number(size_t digits, int most) {
    int value = 0;
    ok_ = ok_ && rest_.size() >= digits;
    for (size_t i = 0; ok_ && i < digits; ++i) {
      ok_ = is_digit(rest_[i]);
      value = value * 10 + (rest_[i] - '0');
    }
    if (ok_) rest_.remove_prefix(digits);
    ok_ = ok_ && value <= most;
    return value;
  }

  /// Takes one or more digits, and says whether any is not zero.
  bool fraction() {
    bool nonzero = false;
    ok_ = ok_ && !done() && is_digit(rest_[0]);
    for (; !done() && is_digit(rest_[0]); rest_.remove_prefix(1)) nonzero |= rest_[0] != '0';
    return nonzero;
  }

  /// Z, UTC, +01, +0100 or +01:00, as seconds ahead of UTC.
  int offset() {
    skip(' ');
    if (skip('Z') || skip('z') || skip("UTC")) return 0;
    const bool behind = skip('-');
    if (!behind) expect('+');
    int seconds = 3600 * number(2, 23);
    if (skip(':') || !done()) seconds += 60 * number(2, 59);
    return behind ? -seconds : seconds;
  }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

/// The pattern as Abseil takes it. That passes over directives that it does not know, which would
/// misread times silently, so only those that it does are let through.
std::string checked_pattern(std::string pattern) {
  std::string directives;
  for (size_t at = pattern.find('%'); at != std::string::npos; at = pattern.find('%', at + 2)) {
    if (pattern.compare(at, 5, "%S.%f") == 0) pattern.replace(at, 5, "%E*S");
    const char directive = pattern.compare(at, 4, "%E*S") == 0 ? 'S' : pattern[at + 1];
    if (std::string_view("YymdebBaAHIMSpzsFTR%").find(directive) == std::string_view::npos) {
      throw UsageError(
          fmt::format("--time-format cannot have {}; it takes %Y %y %m %b %B %d %e %a %A %H %I %p "
                      "%M %S %S.%f %z %s %F %T %R",
                      in_quotes(pattern.substr(at, 2))));
    }
    directives += directive;
  }
  const auto has = [&](std::string_view any) {
    return directives.find_first_of(any) != std::string::npos;
  };
  if (!has("sF") && !(has("Yy") && has("mbB") && has("de")))
    throw UsageError("--time-format needs a year, a month and a day");
  if (has("I") != has("p")) throw UsageError("in --time-format, %I and %p go together");
  // Abseil lets a year take all the digits that follow it.
  if (const size_t at = pattern.find("%Y%"); at != std::string::npos)
    pattern.replace(at, 2, "%E4Y");
  return pattern;
}

/// 20240301 and 20240301120000 are dates to most people, but epoch times by their size.
bool looks_like_date(std::string_view text) {
  if (text.size() != 8 && text.size() != 14) return false;
  Scanner in(text);
  return in.number(4, 2100) >= 1900 && in.number(2, 12) >= 1 && in.number(2, 31) >= 1 && in.ok();
}

}  // namespace

TimeParser::TimeParser(const std::string& zone, std::string format) : utc_(zone == "UTC") {
  // "localtime" and paths would load, but would mean something else on the next machine.
  if (zone.empty() || zone == "localtime" || zone.find_first_of(".:") != std::string::npos ||
      zone.starts_with('/') || !absl::LoadTimeZone(zone, &zone_)) {
    throw UsageError(fmt::format("{} is not a time zone; use an IANA name such as Europe/Paris",
                                 in_quotes(zone)));
  }
  int64_t per_second = 1;
  for (const std::string_view unit : {"epoch-s", "epoch-ms", "epoch-us", "epoch-ns"}) {
    if (format == unit) per_second_ = per_second;
    per_second *= 1000;
  }
  if (per_second_ != 0 || format.empty()) return;
  if (format.find('%') == std::string::npos) {
    throw UsageError(
        fmt::format("{} is not a time format; use epoch-s, epoch-ms, epoch-us, epoch-ns or a "
                    "strptime pattern such as '%d/%m/%Y %H:%M'",
                    in_quotes(format)));
  }
  pattern_ = checked_pattern(format);
  format_ = std::move(format);
}

std::optional<ParsedTime> TimeParser::parse(std::string_view text) {
  if (text.starts_with(' ') || text.ends_with(' ')) text = trimmed(text);
  std::optional<ParsedTime> time;
  if (!pattern_.empty()) {
    time = parse_pattern(text);
  } else if (per_second_ == 0 && text.size() >= 10 && text[4] == '-') {
    time = parse_iso(text);
  } else if (per_second_ != 0 || !looks_like_date(text)) {
    time = parse_epoch(text);
  }
  if (time && (time->seconds < kEarliestTime || time->seconds > kLatestTime)) return std::nullopt;
  return time;
}

std::optional<ParsedTime> TimeParser::parse_epoch(std::string_view text) const {
  int64_t units = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), units);
  if (error != std::errc()) return std::nullopt;
  Scanner rest({end, text.end()});
  const bool fraction = rest.skip('.') && rest.fraction();
  if (!rest.ok() || !rest.done()) return std::nullopt;

  int64_t per_second = std::max<int64_t>(per_second_, 1);
  if (per_second_ == 0) {
    for (const int64_t limit : {100'000'000'000, 100'000'000'000'000, 100'000'000'000'000'000}) {
      if (units >= limit || units <= -limit) per_second *= 1000;
    }
  }
  if (fraction && text.starts_with('-')) units = wrapping_add(units, ~uint64_t{0});
  if (per_second == 1) return ParsedTime{units, fraction};
  return ParsedTime{floor_div(units, per_second), fraction || units % per_second != 0};
}

std::optional<ParsedTime> TimeParser::parse_iso(std::string_view text) {
  Scanner in(text);
  const int year = in.number(4, 9999);
  in.expect('-');
  const int month = in.number(2, 12);
  in.expect('-');
  const int day = in.number(2, 31);
  if (!in.ok()) return std::nullopt;
  if (const int date = (year * 100 + month) * 100 + day; date != date_) {
    const absl::CivilDay civil(year, month, day);
    if (civil.month() != month || civil.day() != day) return std::nullopt;
    date_ = date;
    date_seconds_ = absl::CivilSecond(civil) - kEpoch;
  }

  ParsedTime time{date_seconds_};
  if (in.skip('T') || in.skip(' ') || in.skip('t')) {
    int clock = 3600 * in.number(2, 24);
    in.expect(':');
    clock += 60 * in.number(2, 59);
    if (in.skip(':')) {
      clock += std::min(in.number(2, 60), 59);  // a leap second stays in its minute
      time.has_fraction = (in.skip('.') || in.skip(',')) && in.fraction();
    }
    if (clock > 86'400) return std::nullopt;
    time.seconds += clock;
  }
  if (!in.done()) {
    time.seconds -= in.offset();
  } else if (!utc_) {
    time.seconds = absl::ToUnixSeconds(zone_.At(kEpoch + time.seconds).pre);
  }
  return in.ok() && in.done() ? std::optional(time) : std::nullopt;
}

std::optional<ParsedTime> TimeParser::parse_pattern(std::string_view text) const {
  absl::Time time;
  if (!absl::ParseTime(pattern_, {text.data(), text.size()}, zone_, &time, nullptr)) {
    return std::nullopt;
  }
  const int64_t seconds = absl::ToUnixSeconds(time);
  return ParsedTime{seconds, time != absl::FromUnixSeconds(seconds)};
}

std::string TimeParser::refusal(std::string_view text) const {
  if (!pattern_.empty()) return "is not a time in the format " + in_quotes(format_);
  if (per_second_ != 0) return "is not an epoch time in the years 0 to 9999";
  if (!looks_like_date(trimmed(text)))
    return "is not an ISO 8601 or epoch time (see --time-format)";
  return "could be a date or an epoch time; say which with --time-format, as in %Y%m%d or epoch-s";
}

std::string format_time(int64_t seconds) {
  const absl::CivilSecond time = kEpoch + seconds;
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", time.year(), time.month(), time.day(),
                     time.hour(), time.minute(), time.second());
}

}  // namespace storyboard
