#include "reducer/query/selection.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/values/number.h"

namespace storyboard {

namespace {

/// A bare number has a unit of 0 nanoseconds.
std::optional<Duration> number_or_duration(std::string_view text) {
  const ParsedNumber number = parse_number(text);
  if (number.status == ParsedNumber::Status::kNumber) return Duration{number.value, 0};
  return parse_duration(text, NumberStyle::kPlain, true);
}

}  // namespace

void ValueFilter::allow(std::span<const std::string> values) {
  if (!allowed_) allowed_.emplace();
  allowed_->insert(values.begin(), values.end());
}

void ValueFilter::require(Condition condition) {
  Required& added = required_.emplace_back(Required{std::move(condition), {}, {}});
  const std::string& value = added.condition.value;
  if (added.condition.test == Condition::Test::kMatches) added.regex.emplace(value, "--where");
  if (!added.condition.compares_numbers()) return;
  const auto limit = number_or_duration(value);
  if (!limit) {
    throw UsageError(fmt::format("--where: < and > compare numbers or durations, and {} is neither",
                                 in_quotes(value)));
  }
  added.limit = *limit;
}

bool ValueFilter::operator()(std::string_view value) const {
  if (allowed_ && !allowed_->contains(value)) return false;
  return std::ranges::all_of(required_, [&](const Required& each) {
    const auto& [condition, regex, limit] = each;
    if (!condition.compares_numbers())
      return (regex ? regex->find(value) : value == condition.value) != condition.is_negated;
    const auto own = number_or_duration(value);
    return own && (own->nanoseconds == 0) == (limit.nanoseconds == 0) &&
           condition.holds(converted(own->value, own->nanoseconds, limit.nanoseconds), limit.value);
  });
}

Selection::Selection(const idl::Query& query, const Schema& schema) {
  for (const idl::Filter& filter : query.filters)
    filtered_[find_dimension(schema, filter.dimension)].allow(filter.values);
  for (const std::string& text : query.conditions) {
    const Condition condition(text, "--where");
    filtered_[find_dimension(schema, condition.column)].require(condition);
  }
  for (const std::string& name : query.group_by) {
    const size_t dimension = find_dimension(schema, name);
    if (std::ranges::count(grouped_, dimension) > 0) {
      throw UsageError(fmt::format("--group-by lists {} twice", in_quotes(name)));
    }
    grouped_.push_back(dimension);
  }
}

DimensionSet Selection::grouped_set() const {
  DimensionSet set = 0;
  for (const size_t dimension : grouped_) set |= 1U << dimension;
  return set;
}

DimensionSet Selection::named_set() const {
  DimensionSet set = grouped_set();
  for (const auto& [dimension, filter] : filtered_) set |= 1U << dimension;
  return set;
}

bool Selection::passes(std::string_view series) const {
  size_t position = 0;
  for (const auto& [dimension, filter] : filtered_) {
    for (; position < dimension; ++position) series.remove_prefix(series.find('\0') + 1);
    if (!filter(series.substr(0, series.find('\0')))) return false;
  }
  return true;
}

std::vector<std::string> Selection::group_of(std::span<const std::string_view> values) const {
  std::vector<std::string> group;
  group.reserve(grouped_.size());
  for (const size_t dimension : grouped_) group.emplace_back(values[dimension]);
  return group;
}

std::vector<std::string> dimensions_named(const idl::Query& query) {
  std::set<std::string> names(query.group_by.begin(), query.group_by.end());
  for (const idl::Filter& filter : query.filters) names.insert(filter.dimension);
  for (const std::string& text : query.conditions) names.insert(Condition(text, "--where").column);
  return {names.begin(), names.end()};
}

void restrict_to(idl::Query& query, const std::string& dimension, std::set<std::string> values) {
  ValueFilter earlier;
  std::erase_if(query.filters, [&](const idl::Filter& filter) {
    if (filter.dimension == dimension) earlier.allow(filter.values);
    return filter.dimension == dimension;
  });
  std::erase_if(values, std::not_fn(std::cref(earlier)));
  idl::Filter& filter = query.filters.emplace_back();
  filter.dimension = dimension;
  filter.values.assign(values.begin(), values.end());
}

}  // namespace storyboard
