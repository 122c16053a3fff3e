#include "common/store/schema.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/base/text.h"

namespace storyboard {
namespace {

constexpr int64_t kLongestSegment = int64_t{36'500} * 86'400;

void require(bool holds, const std::string& message) {
  if (!holds) throw UsageError(message);
}

void require_within(std::string_view option, int64_t value, int64_t most) {
  require(value >= 1 && value <= most,
          fmt::format("{} must be from 1 to {}, not {}", option, most, value));
}

}  // namespace

void validate(const Schema& schema) {
  require(holds_items(schema) || schema.measure == idl::Measure::QUANTILES, "unknown measure");
  require(!schema.column.empty(), "the column to summarise needs a name");
  require(schema.dimensions.size() <= kMaxDimensions,
          fmt::format("there can be at most {} dimensions", kMaxDimensions));
  for (const std::string& name : schema.dimensions) {
    require(!name.empty(), "a dimension needs a name");
    require(std::ranges::count(schema.dimensions, name) == 1,
            fmt::format("the dimension {} is listed twice", in_quotes(name)));
  }
  std::vector<std::string> names = schema.dimensions;
  names.insert(names.end(), {schema.column, schema.weight_column, schema.time_column});
  for (const std::string& name : names) {
    require(is_text(name), fmt::format("the column name {} is not UTF-8", in_quotes(name)));
  }

  require(!schema.time_column.empty(), "--time needs the name of a column");
  require(schema.segment_seconds >= 1 && schema.segment_seconds <= kLongestSegment,
          "--segment must be from 1s to 36500d");
  require_within("--size", schema.size, kMaxSize);
  require_within("--max-interval", schema.max_interval, kMaxInterval);
  require(schema.focus == idl::Focus::EVEN ||
              (schema.focus == idl::Focus::TAILS && !holds_items(schema)),
          "--focus tails goes with --quantiles");
  require(schema.correction_permille >= 1000 && schema.correction_permille <= 100'000,
          "--correction must be from 1 to 100");
  require(schema.correction_permille == 1000 || holds_items(schema),
          "--correction goes with --frequencies");
}

std::vector<std::string_view> dimension_values(std::string_view series) {
  std::vector<std::string_view> values;
  for (size_t end = 0; (end = series.find('\0')) != std::string_view::npos;) {
    values.push_back(series.substr(0, end));
    series.remove_prefix(end + 1);
  }
  return values;
}

}  // namespace storyboard
