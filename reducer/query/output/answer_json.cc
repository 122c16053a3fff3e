#include <fmt/core.h>

#include <utility>

#include "common/base/text.h"
#include "reducer/query/output/answer_text.h"
#include "reducer/query/output/named_values.h"

namespace storyboard {
namespace {

/// The members of an object, without its braces.
std::string members(const NamedValues& values) {
  std::string out;
  for (const NamedValue& value : values) {
    if (!out.empty()) out += ", ";
    out += json_string(value.name) + ": ";
    if (value.kind == NamedValue::Kind::kNull) out += "null";
    out += value.kind == NamedValue::Kind::kText ? json_string(value.text) : value.text;
  }
  return out;
}

void write_row(const idl::Answer& answer, const idl::Question& asked,
               std::span<const std::string> dimensions, const idl::Row& row, TextSink out) {
  const std::string range = members(range_values(row));
  NamedValues facts = fact_values(answer, row);
  for (NamedValue& value : sum_values(answer, row)) facts.push_back(std::move(value));
  out(fmt::format(R"({{{}{}"group": {{{}}}, {}, "results": [)", range, range.empty() ? "" : ", ",
                  members(group_values(dimensions, row)), members(facts)));
  const char* comma = "";
  for_each_result(asked, row, [&](const NamedValues& result) {
    out(fmt::format("{}{{{}}}", std::exchange(comma, ", "), members(result)));
  });
  out("]}");
}

void write_change(const idl::Answer& answer, const idl::Question& asked, const idl::Change& change,
                  TextSink out) {
  const auto object = [](const idl::Estimate& estimate, bool is_set) {
    return is_set ? '{' + members(estimate_values(estimate, true)) + '}' : "null";
  };
  out(fmt::format(R"({{"group": {{{}}}, )",
                  members(group_values(change.dimensions, change.after))));
  if (change.__isset.item) out(fmt::format(R"("item": {}, )", json_string(change.item)));
  out(R"("before": )");
  write_row(answer, asked, change.dimensions, change.before, out);
  out(R"(, "after": )");
  write_row(answer, asked, change.dimensions, change.after, out);
  out(fmt::format(R"(, "change": {}, "difference": {}, "significant": {}}})",
                  object(change.change, change.__isset.change),
                  object(change.difference, change.__isset.difference), change.is_significant));
}

}  // namespace

void write_json(const idl::Query& query, const idl::Answer& answer, TextSink out) {
  const idl::Question asked = asked_by(query, answer);
  out(R"({"rows": [)");
  const char* start = "\n  ";
  for (const idl::Row& row : answer.rows) {
    out(std::exchange(start, ",\n  "));
    write_row(answer, asked, query.group_by, row, out);
  }
  for (const idl::Change& change : answer.changes) {
    out(std::exchange(start, ",\n  "));
    write_change(answer, asked, change, out);
  }
  out(answer.rows.empty() && answer.changes.empty() ? "]" : "\n]");
  if (answer.__isset.threshold) out(fmt::format(R"(, "threshold": {})", answer.threshold));
  if (answer.__isset.is_order_certain)
    out(fmt::format(R"(, "order_certain": {})", answer.is_order_certain));
  if (answer.__isset.unit) out(R"(, "unit": )" + json_string(answer.unit));
  if (!answer.missing.empty()) out(R"(, "missing": )" + missing_json(answer.missing));
  if (!answer.notes.empty()) out(R"(, "notes": )" + json_strings(answer.notes));
  if (answer.__isset.plan) {
    out(R"(, "plan": [)");
    for (const idl::ViewUse& use : answer.plan)
      out(fmt::format("{}{{{}}}", &use == answer.plan.data() ? "" : ", ",
                      members(use_values(use))));
    out("]");
  }
  out("}\n");
}

std::string missing_json(const std::vector<idl::Missing>& missing) {
  std::string out;
  for (const idl::Missing& each : missing) {
    out += fmt::format(R"({}{{"name": {}, "reason": {}}})", out.empty() ? "" : ", ",
                       json_string(each.name), json_string(each.reason));
  }
  return '[' + out + ']';
}

}  // namespace storyboard
