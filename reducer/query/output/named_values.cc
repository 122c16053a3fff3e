#include "reducer/query/output/named_values.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>

#include "common/input/values/zone.h"
#include "common/measure/sum.h"
#include "common/store/grain.h"

namespace storyboard {
namespace {

using Kind = NamedValue::Kind;

NamedValue count(const char* name, int64_t value) {
  return {name, Kind::kCount, std::to_string(value)};
}

NamedValue number(const char* name, double value, bool is_set = true) {
  return is_set ? NamedValue{name, Kind::kNumber, fmt::format("{}", value)}
                : NamedValue{name, Kind::kNull, ""};
}

template <typename Result>
NamedValues counted(NamedValue key, const Result& result) {
  return {std::move(key), count("estimate", result.estimate), count("lower", result.lower),
          count("upper", result.upper)};
}

}  // namespace

NamedValues range_values(const idl::Row& row) {
  if (!row.__isset.from_time) return {};
  return {{"from", Kind::kText, format_time(row.from_time)},
          {"to", Kind::kText, format_time(row.to_time)}};
}

NamedValues group_values(const idl::Query& query, const idl::Row& row) {
  NamedValues values;
  for (size_t i = 0; i < query.group_by.size(); ++i) {
    const bool known = i < row.group.size();
    values.push_back(
        {query.group_by[i], known ? Kind::kText : Kind::kNull, known ? row.group[i] : ""});
  }
  return values;
}

NamedValues fact_values(const idl::Query& query, const idl::Answer& answer, const idl::Row& row) {
  NamedValues values = {count("total", row.total),
                        count("segments", row.segments),
                        {"confidence", Kind::kNumber,
                         row.confidence == 1 ? "1.0" : fmt::format("{}", row.confidence)}};
  if (answer.has_moments) {
    values.insert(values.end(),
                  {number("min", row.min, row.__isset.min), number("max", row.max, row.__isset.max),
                   number("mean", row.mean, row.__isset.mean)});
  }
  if (query.question.__isset.top) values.push_back(count("unlisted_upper", row.unlisted_upper));
  return values;
}

NamedValues use_values(const idl::ViewUse& use) {
  const bool is_cube = use.grain.segment_seconds == 0;
  return {{"view", Kind::kText, is_cube ? "cube" : grain_text(use.grain)},
          {"role", Kind::kText, absl::AsciiStrToLower(idl::to_string(use.role))},
          count("seconds", use.seconds),
          count("entries", use.entries)};
}

size_t result_count(const idl::Row& row) {
  return std::max({row.quantiles.size(), row.ranks.size(), row.items.size()});
}

NamedValues result_values(const idl::Question& question, const idl::Row& row, size_t index) {
  if (index < row.quantiles.size()) {
    const idl::QuantileResult& result = row.quantiles[index];
    const bool is_set = result.__isset.estimate;
    return {number("quantile", result.quantile), number("estimate", result.estimate, is_set),
            number("lower", result.lower, is_set), number("upper", result.upper, is_set)};
  }
  if (index < row.ranks.size())
    return counted(number("value", row.ranks[index].value), row.ranks[index]);
  if (index < row.items.size())
    return counted({"item", Kind::kText, row.items[index].item}, row.items[index]);
  if (depth_of(question) != Depth::kEntries) return {};
  const auto& asks = question.__isset;
  const char* key = "item";
  if (asks.quantiles) key = "quantile";
  if (asks.ranks) key = "value";
  NamedValues values;
  for (const char* name : {key, "estimate", "lower", "upper"})
    values.push_back({name, Kind::kNull, ""});
  return values;
}

}  // namespace storyboard
