#include "reducer/promql/compute/functions.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <fmt/core.h>

#include <cmath>

#include "common/base/text.h"
#include "reducer/promql/compute/aggregation.h"
#include "reducer/promql/language/lexer.h"

namespace storyboard::promql {
namespace {

constexpr size_t kLongestLabel = 65'536;

/// For abs, round and the clamps.
void map_samples(const Expression& node, std::span<const SeriesList> values,
                 SeriesBuilder& result) {
  const bool is_abs = node.text == "abs";
  const bool is_round = node.text == "round";
  const bool has_least = node.text != "clamp_max";
  const bool has_most = node.text != "clamp_min";
  const auto mapped = [&](double value, size_t step) -> std::optional<double> {
    if (is_abs) return std::abs(value);
    if (is_round) {
      // Dividing by the inverse gives 0.3 for three tenths, where multiplying would not.
      const double inverse = values.size() > 1 ? 1 / *values[1][0].points[step] : 1;
      return std::floor(value * inverse + 0.5) / inverse;
    }
    const double least = has_least ? *values[1][0].points[step] : -INFINITY;
    const double most = has_most ? *values.back()[0].points[step] : INFINITY;
    if (least > most) return std::nullopt;
    return std::isnan(least) || std::isnan(most) ? NAN : std::clamp(value, least, most);
  };
  for (const TimeSeries& series : values[0]) {
    TimeSeries& target = result.at(chosen(series.labels, {true, {}}));
    for (size_t step = 0; step < series.points.size(); ++step) {
      const auto value = series.points[step] ? mapped(*series.points[step], step) : std::nullopt;
      if (value) target.put(step, *value);
    }
  }
}

/// Those that a selector's series would have, as far as its matchers say for certain.
Labels absent_labels(const Expression& argument) {
  const std::vector<Matcher>& matchers = argument.selector.matchers;
  Labels labels;
  for (const Matcher& matcher : matchers) {
    if (matcher.is_equality() && !labels.contains(matcher.label)) {
      labels[matcher.label] = matcher.value;
    } else if (labels.contains(matcher.label)) {
      labels[matcher.label].clear();
    }
  }
  std::erase_if(labels, [](const auto& label) {
    return label.first.starts_with("__") || label.second.empty();
  });
  return labels;
}

/// For absent and scalar.
void count_samples(const Expression& node, const SeriesList& input, SeriesBuilder& result) {
  const bool is_absent = node.text == "absent";
  TimeSeries& target = result.at(is_absent ? absent_labels(node.arguments[0]) : Labels());
  for (size_t step = 0; step < target.points.size(); ++step) {
    const auto has_sample = [&](const TimeSeries& series) {
      return series.points[step].has_value();
    };
    const auto count = std::ranges::count_if(input, has_sample);
    if (is_absent && count == 0) target.put(step, 1);
    if (!is_absent)
      target.put(step, count == 1 ? *std::ranges::find_if(input, has_sample)->points[step] : NAN);
  }
}

/// Puts the groups of a match in the place of $1, ${1}, $name and ${name}. $$ is a dollar sign.
std::string expanded(std::string_view rest, const Regex& regex,
                     std::span<const std::string_view> groups) {
  std::string text;
  for (size_t sign = rest.find('$'); sign != kNotFound && text.size() <= kLongestLabel;
       sign = rest.find('$')) {
    text += rest.substr(0, sign);
    rest.remove_prefix(sign + 1);
    const size_t first = rest.starts_with('{') ? 1 : 0;
    size_t end = first;
    while (end < rest.size() && (absl::ascii_isalnum(rest[end]) || rest[end] == '_')) ++end;
    if (end == first || (first == 1 && !rest.substr(end).starts_with('}'))) {
      text += '$';
      rest.remove_prefix(rest.starts_with('$') ? 1 : 0);
      continue;
    }
    const std::string name(rest.substr(first, end - first));
    size_t group = 0;
    if (!absl::SimpleAtoi(name, &group))
      group = std::ranges::find(regex.names(), name) - regex.names().begin();
    if (group < groups.size()) text += groups[group];
    rest.remove_prefix(end + first);
  }
  text += rest;
  if (text.size() > kLongestLabel || !is_utf8(text)) {
    throw UsageError(fmt::format("label_replace has to make UTF-8 text of at most {} bytes",
                                 format_count(kLongestLabel)));
  }
  return text;
}

void replace_label(const Expression& node, const SeriesList& input, SeriesBuilder& result) {
  const std::string& target = node.arguments[1].text;
  if (!is_label_name(target))
    throw UsageError(fmt::format("label_replace: {} is no name for a label", in_quotes(target)));
  const Regex regex = anchored(node.arguments[4].text, "label_replace");
  std::vector<std::string_view> groups(regex.names().size());
  for (const TimeSeries& series : input) {
    Labels labels = series.labels;
    const std::string source = value_of(labels, node.arguments[3].text);
    if (regex.find(source, groups))
      set_label(labels, target, expanded(node.arguments[2].text, regex, groups));
    result.add(std::move(labels), series);
  }
}

/// The order shows only in the reply to an instant query, which has one step.
void add_sorted(const SeriesList& input, bool is_falling, SeriesBuilder& result) {
  std::vector<std::reference_wrapper<const TimeSeries>> sorted(input.begin(), input.end());
  std::ranges::stable_sort(sorted, [&](const TimeSeries& left, const TimeSeries& right) {
    return comes_before(left.points[0].value_or(NAN), right.points[0].value_or(NAN), is_falling);
  });
  for (const TimeSeries& series : sorted) result.add(series.labels, series);
}

}  // namespace

void apply_function(const Expression& node, std::span<const SeriesList> values,
                    SeriesBuilder& result) {
  const std::string& name = node.text;
  if (name == "absent" || name == "scalar") return count_samples(node, values[0], result);
  if (name == "label_replace") return replace_label(node, values[0], result);
  if (name == "sort" || name == "sort_desc")
    return add_sorted(values[0], name == "sort_desc", result);
  if (name == "vector") return result.add({}, values[0][0]);
  if (name != "time") return map_samples(node, values, result);
  TimeSeries& times = result.at({});
  for (size_t step = 0; step < times.points.size(); ++step)
    times.put(step, static_cast<double>(result.timeline().time_of(step)) / 1000);
}

}  // namespace storyboard::promql
