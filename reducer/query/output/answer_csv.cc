#include <fmt/format.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/measure/question.h"
#include "reducer/query/output/answer_text.h"
#include "reducer/query/output/named_values.h"

namespace storyboard {
namespace {

NamedValues joined(std::initializer_list<NamedValues> parts) {
  NamedValues values;
  for (const NamedValues& more : parts) values.insert(values.end(), more.begin(), more.end());
  return values;
}

std::string csv_line(const NamedValues& values, bool names) {
  std::string out;
  for (const NamedValue& value : values) {
    const bool is_text = names || value.kind == NamedValue::Kind::kText;
    out += is_text ? csv_field(names ? value.name : value.text) : value.text;
    out += ',';
  }
  out.back() = '\n';
  return out;
}

/// The `columns` with whichever of the `values` have their names.
NamedValues filled(NamedValues columns, const NamedValues& values) {
  for (const NamedValue& value : values) {
    const auto column = std::ranges::find(columns, value.name, &NamedValue::name);
    if (column != columns.end()) *column = value;
  }
  return columns;
}

/// Those that follow a row's facts. Columns that later releases added come last.
NamedValues result_columns(const idl::Question& asked, const idl::Answer& answer) {
  const auto& asks = asked.__isset;
  const bool has_results = depth_of(asked) == Depth::kEntries;
  NamedValues columns;
  for (const auto& [name, applies] : std::initializer_list<std::pair<const char*, bool>>{
           {"quantile", asks.quantiles},
           {"value", asks.ranks || asks.shares || asks.histogram},
           {"item", asks.top || asks.counts},
           {"estimate", has_results},
           {"lower", has_results},
           {"upper", has_results},
           {"sum", answer.has_moments},
           {"above", asks.histogram},
           {"question", names_questions(asked)}}) {
    if (applies) columns.push_back({name, NamedValue::Kind::kNull, ""});
  }
  return columns;
}

void write_change_lines(const idl::Answer& answer, TextSink out) {
  NamedValues dimensions;
  for (const idl::Change& change : answer.changes) {
    for (const std::string& name : change.dimensions) {
      if (std::ranges::count(dimensions, name, &NamedValue::name) == 0)
        dimensions.push_back({name, NamedValue::Kind::kNull, ""});
    }
  }
  // The first row of a comparison of items only repeats the second.
  const auto changes = std::span(answer.changes).subspan(answer.changes.at(0).__isset.item ? 1 : 0);
  for (const idl::Change& change : changes) {
    NamedValues line = filled(dimensions, group_values(change.dimensions, change.after));
    if (change.__isset.item) line.push_back({"item", NamedValue::Kind::kText, change.item});
    for (const idl::Row* const side : {&change.before, &change.after}) {
      const std::string name = side == &change.before ? "before" : "after";
      line.push_back({name + "_total", NamedValue::Kind::kCount, std::to_string(side->total)});
      line.push_back(number_value(name, figure_of(change, *side), side->total > 0));
    }
    const auto add = [&](const std::string& name, const idl::Estimate& estimate, bool is_set) {
      for (NamedValue& value : estimate_values(estimate, is_set)) {
        value.name = value.name == "estimate" ? name : name + "_" + value.name;
        line.push_back(std::move(value));
      }
    };
    add("difference", change.difference, change.__isset.difference);
    add("change", change.change, change.__isset.change);
    line.push_back(
        {"significant", NamedValue::Kind::kText, change.is_significant ? "true" : "false"});
    line.push_back({"dimensions", NamedValue::Kind::kText,
                    fmt::format("{}", fmt::join(change.dimensions, ","))});
    if (&change == changes.data()) out(csv_line(line, true));
    out(csv_line(line, false));
  }
}

}  // namespace

void write_csv(const idl::Query& query, const idl::Answer& answer, TextSink out) {
  if (answer.__isset.changes) return write_change_lines(answer, out);
  const idl::Question asked = asked_by(query, answer);
  const auto facts_of = [&](const idl::Row& row) {
    return joined({range_values(row), group_values(query.group_by, row), fact_values(answer, row)});
  };
  const NamedValues columns = result_columns(asked, answer);
  idl::Row heading;
  heading.__isset.from_time = answer.has_times;
  heading.__isset.unlisted_upper = asked.__isset.top;
  out(csv_line(joined({facts_of(heading), columns}), true));
  for (const idl::Row& row : answer.rows) {
    const NamedValues facts = facts_of(row);
    const NamedValues blank = filled(columns, sum_values(answer, row));
    bool has_results = false;
    for_each_result(asked, row, [&](const NamedValues& result) {
      out(csv_line(joined({facts, filled(blank, result)}), false));
      has_results = true;
    });
    if (!has_results) out(csv_line(joined({facts, blank}), false));
  }
}

}  // namespace storyboard
