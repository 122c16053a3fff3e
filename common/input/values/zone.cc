#include "common/input/values/zone.h"

#include <fmt/core.h>

#include <charconv>
#include <numeric>

#include "common/base/errors.h"
#include "common/base/text.h"

namespace storyboard {
namespace {

/// The database has zones of whole hours, whose names carry the opposite sign of their offset.
constexpr std::string_view kFixedZones = "Etc/GMT";

/// For a name such as "UTC+3" or "+03:00": the zone with that offset, if there is one.
std::string fixed_zone_for(std::string_view name) {
  if (name.starts_with("UTC") || name.starts_with("GMT")) name.remove_prefix(3);
  if (!name.starts_with('+') && !name.starts_with('-')) return "";
  if (name.ends_with(":00")) name.remove_suffix(3);
  int hours = 0;
  if (std::from_chars(name.begin() + 1, name.end(), hours).ptr != name.end()) return "";
  const std::string zone = fmt::format("{}{}{}", kFixedZones, name[0] == '+' ? '-' : '+', hours);
  absl::TimeZone unused;
  return absl::LoadTimeZone(zone, &unused) ? zone : "";
}

}  // namespace

Zone::Zone(std::string name) : name_(std::move(name)) {
  // "localtime" and paths would load, but would mean something else on the next machine.
  if (!name_.empty() && name_ != "localtime" && is_text(name_) &&
      name_.find_first_of(".:") == std::string::npos && !name_.starts_with('/') &&
      absl::LoadTimeZone(name_, &rules_)) {
    return;
  }
  const std::string fixed = fixed_zone_for(name_);
  throw UsageError(fmt::format(
      "{} is not a time zone; use an IANA name such as Europe/Paris{}", in_quotes(name_),
      fixed.empty() ? "" : fmt::format(", or for this offset {}, with the sign reversed", fixed)));
}

int Zone::offset_at(int64_t instant) const {
  return rules_.At(absl::FromUnixSeconds(instant)).offset;
}

std::optional<int64_t> Zone::instant_of(absl::CivilSecond shown,
                                        std::string_view abbreviation) const {
  const absl::TimeZone::TimeInfo readings = rules_.At(shown);
  for (const absl::Time instant : {readings.pre, readings.post}) {
    const absl::TimeZone::CivilInfo then = rules_.At(instant);
    if (then.cs == shown && then.zone_abbr == abbreviation) return absl::ToUnixSeconds(instant);
  }
  return std::nullopt;
}

int64_t Zone::start_of(absl::CivilDay day) const {
  const absl::TimeZone::TimeInfo midnight = rules_.At(absl::CivilSecond(day));
  return absl::ToUnixSeconds(midnight.kind == absl::TimeZone::TimeInfo::SKIPPED ? midnight.trans
                                                                                : midnight.pre);
}

absl::CivilDay Zone::day_of(int64_t instant) const {
  const absl::CivilDay shown = absl::ToCivilDay(absl::FromUnixSeconds(instant), rules_);
  // Clocks that go back just after midnight show the day before once more.
  return start_of(shown + 1) <= instant ? shown + 1 : shown;
}

int64_t Zone::fitting_segment(int64_t from, int64_t to) const {
  int64_t length = std::gcd(kSecondsPerDay, offset_at(from));
  const absl::Time end = absl::FromUnixSeconds(to + 366 * kSecondsPerDay);
  absl::TimeZone::CivilTransition change;
  for (absl::Time at = absl::FromUnixSeconds(from); rules_.NextTransition(at, &change);) {
    at = rules_.At(change.to).post;
    if (at > end) break;
    length = std::gcd(length, rules_.At(at).offset);
  }
  return length;
}

std::string Zone::format(int64_t instant) const {
  const int offset = offset_at(instant);
  // ISO 8601 has no offsets with seconds, which zones had before they took up standard time.
  if (offset == 0 || offset % 60 != 0) return format_time(instant);
  std::string text = format_time(instant + offset);
  text.pop_back();
  return fmt::format("{}{}{:02}:{:02}", text, offset < 0 ? '-' : '+', std::abs(offset) / 3600,
                     std::abs(offset) / 60 % 60);
}

std::string Zone::caution() const {
  if (name_ == "EST" || name_ == "MST") {
    return fmt::format("the zone {} has no summer time; for clocks that do, use America/{}", name_,
                       name_ == "EST" ? "New_York" : "Denver");
  }
  const int hours = offset_at(0) / 3600;
  if (!name_.starts_with(kFixedZones) || hours == 0 || hours > 12) return "";
  return fmt::format(
      "the zone {0} is UTC{1:+}, as such names have the sign reversed; for UTC{2:+}, "
      "use {3}{1:+}",
      name_, hours, -hours, kFixedZones);
}

Zone zone_to_show(const std::string& name) {
  try {
    return Zone(name);
  } catch (const UsageError&) {
    return Zone();
  }
}

std::string format_time(int64_t seconds) {
  const absl::CivilSecond time = absl::CivilSecond(1970, 1, 1, 0, 0, 0) + seconds;
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", time.year(), time.month(), time.day(),
                     time.hour(), time.minute(), time.second());
}

}  // namespace storyboard
