#include "common/input/shaping/rules.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/columns.h"
#include "common/input/logs/formats.h"
#include "common/input/regex.h"
#include "common/input/values/number.h"
#include "common/input/values/quantity.h"

namespace storyboard {
namespace {

using Test = Condition::Test;

struct Operator {
  std::string_view spelling;
  Test test;
  bool is_negated;
};

// The longer ones first. Those that other languages have must not be read as "=" and a value.
constexpr auto kOperators = std::to_array<Operator>({
    {"!=", Test::kEqual, true},
    {"<>", Test::kEqual, true},
    {"==", Test::kEqual, false},
    {"!~", Test::kMatches, true},
    {"=~", Test::kMatches, false},
    {"<=", Test::kAbove, true},
    {">=", Test::kBelow, true},
    {"=", Test::kEqual, false},
    {"~", Test::kMatches, false},
    {"<", Test::kBelow, false},
    {">", Test::kAbove, false},
});

/// Adds the name, unless it is there or one of `made` has it.
void add_source(const std::string& name, std::span<const std::string> made,
                std::vector<std::string>& sources) {
  if (columns_called(made, name).empty() && std::ranges::count(sources, name) == 0)
    sources.push_back(name);
}

std::vector<std::string> sources_of(const idl::Shaping& shaping,
                                    std::span<const std::string> names) {
  std::vector<std::string> made;
  std::vector<std::string> of_rules;
  for (const std::string& text : shaping.extract) {
    const Extraction extraction(text);
    add_source(extraction.column, made, of_rules);
    made.push_back(extraction.name);
  }
  for (const std::string& text : shaping.keep) add_source(Condition(text).column, made, of_rules);
  std::vector<std::string> sources;
  for (const std::string& name : names) add_source(name, made, sources);
  for (const std::string& name : of_rules) add_source(name, {}, sources);
  return sources;
}

bool is_quantity(std::string_view text) {
  const auto amount = split_amount(text);
  return parse_number(amount ? amount->number : text).status == ParsedNumber::Status::kNumber ||
         parse_duration(text, NumberStyle::kPlain, true);
}

}  // namespace

Condition::Condition(std::string_view text, std::string_view option) {
  const size_t at = std::min(text.find_first_of("=!<>~"), text.size());
  const auto* const found = std::ranges::find_if(
      kOperators, [&](const Operator& each) { return text.substr(at).starts_with(each.spelling); });
  column = trimmed(text.substr(0, at));
  const bool is_reversed = text.substr(at).starts_with("=>") || text.substr(at).starts_with("=<");
  if (found == kOperators.end() || column.empty() || is_reversed) {
    throw UsageError(fmt::format(
        "{}: {} is not a condition: a column, one of = != < <= > >= ~ !~, and a value, as in "
        "'status>=500'",
        option, in_quotes(text)));
  }
  test = found->test;
  is_negated = found->is_negated;
  const std::string_view rest = text.substr(at + found->spelling.size());
  value = text[at - 1] == ' ' ? trimmed(rest) : rest;
}

Extraction::Extraction(std::string_view text) {
  const size_t equals = text.find('=');
  const size_t tilde = text.find('~', equals);
  if (tilde != std::string_view::npos) {
    name = trimmed(text.substr(0, equals));
    column = trimmed(text.substr(equals + 1, tilde - equals - 1));
    pattern = text.substr(tilde + 1);
  }
  if (name.empty() || column.empty() || pattern.empty()) {
    throw UsageError(fmt::format("--extract: {} is not NAME=COL~REGEX, as in 'route=path~^/[^/]*'",
                                 in_quotes(text)));
  }
}

std::vector<std::string> time_parts(const std::string& time_column) {
  const size_t comma = time_column.find(',');
  if (comma == std::string::npos) return {};
  return {time_column.substr(0, comma), time_column.substr(comma + 1)};
}

std::vector<std::string> source_columns(std::span<const idl::Schema> views, bool joins_time) {
  std::vector<std::string> names = column_names(views);
  if (const auto parts = time_parts(views[0].time_column); joins_time && !parts.empty()) {
    std::erase(names, views[0].time_column);
    names.insert(names.end(), parts.begin(), parts.end());
  }
  return sources_of(views[0].shaping, names);
}

std::vector<std::string> source_columns(const idl::Shaping& shaping) {
  return sources_of(shaping, {});
}

void validate(const idl::Shaping& shaping) {
  if (std::max({shaping.keep.size(), shaping.extract.size(), shaping.missing.size(),
                shaping.units.size()}) > kMostRules)
    throw UsageError(fmt::format(
        "--keep, --extract, --missing and --unit can each be given at most {} times", kMostRules));
  for (const std::string& text : shaping.keep) {
    const Condition condition(text);
    if (condition.test == Test::kMatches) Regex(condition.value, "--keep").names();
    if (condition.compares_numbers() && !is_quantity(condition.value))
      throw UsageError(fmt::format("--keep: {} compares numbers, and {} is none", in_quotes(text),
                                   in_quotes(condition.value)));
  }
  for (const std::string& text : shaping.extract)
    Regex(Extraction(text).pattern, "--extract").names();
  for (const auto& [column, unit] : shaping.units) {
    if (unit.empty() || unit.size() > 32 || !is_text(unit))
      throw UsageError(
          fmt::format("--unit: that of {} must be text of 1 to 32 bytes", in_quotes(column)));
    const StatedUnit stated = stated_unit(unit);
    if (stated.to != unit_name(unit) &&
        (nanoseconds_in(stated.from) == 0 || nanoseconds_in(stated.to) == 0)) {
      throw UsageError(fmt::format(
          "--unit: {} is not FROM:TO with two units of time, which are ns, us, ms, s, min, h and d",
          in_quotes(unit)));
    }
  }
  check_description(shaping);
}

}  // namespace storyboard
