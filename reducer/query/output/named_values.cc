#include "reducer/query/output/named_values.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>

#include "common/input/values/zone.h"
#include "common/measure/question.h"
#include "common/store/grain.h"
#include "reducer/query/questions/estimate.h"

namespace storyboard {
namespace {

using Kind = NamedValue::Kind;

NamedValue count(const char* name, int64_t value) {
  return {name, Kind::kCount, std::to_string(value)};
}

template <typename Result>
NamedValues counted(const Result& result) {
  return {count("estimate", result.estimate), count("lower", result.lower),
          count("upper", result.upper)};
}

template <typename Result>
NamedValues counted(NamedValue key, const Result& result) {
  NamedValues values = counted(result);
  values.insert(values.begin(), std::move(key));
  return values;
}

template <typename Result>
NamedValues measured(NamedValue key, const Result& result) {
  NamedValues values = estimate_values(estimate_of(result), result.__isset.estimate);
  values.insert(values.begin(), std::move(key));
  return values;
}

}  // namespace

NamedValue number_value(std::string name, double value, bool is_set) {
  return {std::move(name), is_set ? Kind::kNumber : Kind::kNull,
          is_set ? fmt::format("{}", value) : ""};
}

NamedValues estimate_values(const idl::Estimate& estimate, bool is_set) {
  return {number_value("estimate", estimate.estimate, is_set),
          number_value("lower", estimate.lower, is_set),
          number_value("upper", estimate.upper, is_set)};
}

idl::Question asked_by(const idl::Query& query, const idl::Answer& answer) {
  return answer.__isset.questions ? merged(answer.questions) : query.question;
}

size_t top_items_in(const idl::Question& asked, const idl::Row& row) {
  return row.items.size() - std::min(row.items.size(), asked.counts.size());
}

NamedValues range_values(const idl::Row& row) {
  if (!row.__isset.from_time) return {};
  return {{"from", Kind::kText, format_time(row.from_time)},
          {"to", Kind::kText, format_time(row.to_time)}};
}

NamedValues group_values(std::span<const std::string> dimensions, const idl::Row& row) {
  NamedValues values;
  for (size_t i = 0; i < dimensions.size(); ++i) {
    const bool known = i < row.group.size();
    values.push_back({dimensions[i], known ? Kind::kText : Kind::kNull, known ? row.group[i] : ""});
  }
  return values;
}

NamedValues fact_values(const idl::Answer& answer, const idl::Row& row) {
  NamedValues values = {count("total", row.total),
                        count("segments", row.segments),
                        {"confidence", Kind::kNumber,
                         row.confidence == 1 ? "1.0" : fmt::format("{}", row.confidence)}};
  if (answer.has_moments) {
    values.insert(values.end(), {number_value("min", row.min, row.__isset.min),
                                 number_value("max", row.max, row.__isset.max),
                                 number_value("mean", row.mean, row.__isset.mean)});
  }
  if (row.__isset.unlisted_upper) values.push_back(count("unlisted_upper", row.unlisted_upper));
  return values;
}

NamedValues sum_values(const idl::Answer& answer, const idl::Row& row) {
  if (!answer.has_moments) return {};
  return {number_value("sum", row.sum, row.__isset.sum)};
}

NamedValues use_values(const idl::ViewUse& use) {
  const bool is_cube = use.grain.segment_seconds == 0;
  return {{"view", Kind::kText, is_cube ? "cube" : grain_text(use.grain)},
          {"role", Kind::kText, absl::AsciiStrToLower(idl::to_string(use.role))},
          count("seconds", use.seconds),
          count("entries", use.entries)};
}

bool names_questions(const idl::Question& asked) {
  const auto& asks = asked.__isset;
  return asks.shares || asks.histogram || asks.quantiles + asks.ranks + asks.top + asks.counts > 1;
}

void for_each_result(const idl::Question& asked, const idl::Row& row,
                     absl::FunctionRef<void(const NamedValues&)> visit) {
  const auto show = [&](const char* question, NamedValues values) {
    if (names_questions(asked)) values.push_back({"question", Kind::kText, question});
    visit(values);
  };
  for (const auto& each : row.quantiles)
    show("quantile", measured(number_value("quantile", each.quantile), each));
  for (const auto& each : row.ranks) show("rank", counted(number_value("value", each.value), each));
  for (const auto& each : row.shares)
    show("share", measured(number_value("value", each.value), each));
  if (row.__isset.distinct) visit(counted(row.distinct));
  for (size_t at = 0; at < row.bins.size(); ++at) {
    NamedValues values = counted(number_value("value", row.bins[at].value), row.bins[at]);
    values.push_back(number_value("above", at > 0 ? row.bins[at - 1].value : 0, at > 0));
    show("histogram", std::move(values));
  }
  for (size_t at = 0; at < row.items.size(); ++at) {
    show(at < top_items_in(asked, row) ? "top" : "count",
         counted({"item", Kind::kText, row.items[at].item}, row.items[at]));
  }
}

double figure_of(const idl::Change& change, const idl::Row& side) {
  if (!change.__isset.item) return side.quantiles.empty() ? side.mean : side.quantiles[0].estimate;
  const auto found = std::ranges::find(side.items, change.item, &idl::ItemResult::item);
  if (found == side.items.end() || side.total == 0) return 0;
  return static_cast<double>(found->estimate) / static_cast<double>(side.total);
}

}  // namespace storyboard
