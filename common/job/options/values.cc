#include "common/job/options/values.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <sstream>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/values/number.h"

namespace storyboard {

void Options::reject(const std::string& option, std::string_view value, std::string_view expected) {
  throw UsageError(fmt::format("--{}: {} is not {}", option, in_quotes(value), expected));
}

void Options::refuse(const std::vector<std::string>& options, std::string_view why) const {
  for (const std::string& option : options) {
    if (has(option)) throw UsageError(fmt::format("--{} {}", option, why));
  }
}

std::optional<std::string> Options::one_of(std::initializer_list<std::string> options) const {
  std::optional<std::string> given;
  for (const std::string& option : options) {
    if (!has(option)) continue;
    if (given)
      throw UsageError(fmt::format("--{} and --{} cannot be used together", *given, option));
    given = option;
  }
  return given;
}

std::optional<std::string> Options::text(const std::string& option) const {
  return has(option) ? std::optional(values_.at(option)[0]) : std::nullopt;
}

std::vector<std::string> Options::all(const std::string& option) const {
  return has(option) ? values_.at(option) : std::vector<std::string>();
}

std::vector<std::string> Options::list(const std::string& option) const {
  std::vector<std::string> parts;
  for (const std::string& value : all(option)) {
    std::istringstream in(value + ',');
    for (std::string part; std::getline(in, part, ',');) parts.emplace_back(trimmed(part));
  }
  return parts;
}

std::vector<double> Options::numbers(const std::string& option) const {
  std::vector<double> values;
  for (const std::string& part : list(option)) {
    const ParsedNumber number = parse_number(part);
    if (number.status == ParsedNumber::Status::kMissing) reject(option, part, "a number");
    if (number.status == ParsedNumber::Status::kBad) {
      throw UsageError(fmt::format("--{}: {} {}", option, in_quotes(part), number.reason));
    }
    values.push_back(number.value);
  }
  return values;
}

std::optional<int64_t> Options::integer(const std::string& option, int64_t least,
                                        int64_t most) const {
  const auto value = text(option);
  if (!value) return std::nullopt;
  int64_t number = 0;
  const auto [end, error] = std::from_chars(value->data(), value->data() + value->size(), number);
  if (error != std::errc() || end != value->data() + value->size() || number < least ||
      number > most) {
    reject(option, *value,
           most == INT64_MAX ? fmt::format("a whole number from {} up", least)
                             : fmt::format("a whole number from {} to {}", least, most));
  }
  return number;
}

std::optional<int64_t> Options::seconds(const std::string& option) const {
  const auto value = text(option);
  const auto seconds = value ? parse_duration(*value) : std::nullopt;
  if (value && !seconds)
    reject(option, *value,
           "a duration: whole seconds, in one unit of s, m, h, d, w or y, as in 30s or 1.5h");
  return seconds;
}

std::optional<int64_t> Options::bytes(const std::string& option) const {
  const auto value = text(option);
  const auto bytes = value ? parse_bytes(*value) : std::nullopt;
  if (value && !bytes) reject(option, *value, "a size such as 512MiB or 2GiB");
  return bytes;
}

std::string Options::choice(const std::string& option,
                            const std::vector<std::string>& choices) const {
  std::string value = text(option).value_or(choices[0]);
  if (std::ranges::count(choices, value) == 0) {
    reject(option, value, fmt::format("one of {}", fmt::join(choices, ", ")));
  }
  return value;
}

}  // namespace storyboard
