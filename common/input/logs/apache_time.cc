#include "common/input/logs/apache_time.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>

#include <algorithm>
#include <array>
#include <set>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/values/time.h"

namespace storyboard {
namespace {

/// Apache's own formats. %f is the fraction of a second, and %1 to %3 count from 1970.
constexpr auto kOwnTimes = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"msec_frac", "%f"}, {"usec_frac", "%f"}, {"sec", "%1"}, {"msec", "%2"}, {"usec", "%3"}});

/// The format with one directive for each part of a time, as the C locale has them.
std::string spelled_out(std::string_view format) {
  for (const auto& [name, directive] : kOwnTimes) {
    if (format == name) return std::string(directive);
  }
  return absl::StrReplaceAll(std::string(format), {{"%%", "%%"},
                                                   {"%c", "%a %b %e %H:%M:%S %Y"},
                                                   {"%D", "%m/%d/%y"},
                                                   {"%x", "%m/%d/%y"},
                                                   {"%F", "%Y-%m-%d"},
                                                   {"%T", "%H:%M:%S"},
                                                   {"%X", "%H:%M:%S"},
                                                   {"%R", "%H:%M"},
                                                   {"%r", "%I:%M:%S %p"},
                                                   {"%h", "%b"},
                                                   {"%s", "%1"}});
}

/// The parts of a time that a spelled-out format gives, each by its usual directive.
std::set<char> time_parts_of(std::string_view format) {
  std::set<char> parts;
  for (size_t at = format.find('%'); at < format.size() - 1; at = format.find('%', at + 2)) {
    const char directive = format[at + 1];
    if (directive >= '1' && directive <= '3') parts.insert({'Y', 'm', 'd', 'H', 'M', 'S', 'z'});
    if (directive == '2' || directive == '3') parts.insert('f');
    const size_t alias = std::string_view("ybBeIklZ").find(directive);
    parts.insert(alias == kNotFound ? directive : std::string_view("YmmdHHHz")[alias]);
  }
  return parts;
}

/// Whether `format` adds to the time that the template ends with, and gives no part a second time.
bool completes_time(std::string_view format, const LineTemplate& line) {
  if (line.fields.empty()) return false;
  const auto& [variable, after] = line.fields.back();
  const std::set<char> earlier = time_parts_of(variable.traits.time_format);
  return variable.shape == Shape::kTime && after.size() <= 1 &&
         std::ranges::none_of(time_parts_of(format),
                              [&](char part) { return earlier.contains(part); });
}

/// As "%FT%TZ" and "%T +0900" have. A pattern would pass over it as any other text.
bool has_literal_zone(std::string_view format) {
  for (size_t at = 0; at < format.size(); at += format[at] == '%' ? 2 : 1) {
    if (absl::ascii_isdigit(format[at]) || (absl::ascii_isupper(format[at]) && format[at] != 'T'))
      return true;
  }
  return false;
}

}  // namespace

void add_apache_time(std::string_view format, LineTemplate& line) {
  if (format.starts_with("begin:") || format.starts_with("end:"))
    format.remove_prefix(format.find(':') + 1);
  if (format.empty() || format == "begin" || format == "end") {
    line.add_literal("[");
    line.add({"time", Shape::kLogTime});
    return line.add_literal("]");
  }
  const std::string spelled = spelled_out(format);
  if (!completes_time(spelled, line)) line.add({"time", Shape::kTime});
  auto& [variable, after] = line.fields.back();
  variable.traits.time_format += std::exchange(after, "") + spelled;
}

void settle_apache_times(LineTemplate& line) {
  for (auto& [variable, after] : line.fields) {
    if (variable.shape != Shape::kTime) continue;
    std::string& format = variable.traits.time_format;
    const std::string_view words = trimmed(format);
    for (size_t at = 1; at < words.size(); ++at)
      variable.spaces += words[at] == ' ' && words[at - 1] != ' ' ? 1 : 0;
    if (format == "%1" || format == "%1.%f") format = "epoch-s";
    if (format == "%2") format = "epoch-ms";
    if (format == "%3") format = "epoch-us";
    if (has_literal_zone(format)) format.clear();
    try {
      static_cast<void>(TimeParser("UTC", format));
    } catch (const UsageError&) {
      format.clear();
    }
  }
}

}  // namespace storyboard
