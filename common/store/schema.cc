#include "common/store/schema.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>

#include "common/base/errors.h"
#include "common/store/retention.h"

namespace storyboard {
namespace {

void require(bool holds, const std::string& message) {
  if (!holds) throw UsageError(message);
}

void require_within(std::string_view option, int64_t value, int64_t most) {
  require(value >= 1 && value <= most,
          fmt::format("{} must be from 1 to {}, not {}", option, most, value));
}

void validate_cube(const Schema& schema) {
  const idl::Cube& cube = schema.cube;
  require(!schema.dimensions.empty(), "--cube needs at least one dimension");
  require(schema.time_column.empty() && schema.segment_seconds == 0, "a cube has no times");
  require_within("--budget", cube.budget, kMaxBudget);
  require_within("--min-size", cube.min_size, kMaxSize);
  require(cube.method == idl::Method::BALANCED || cube.method == idl::Method::PPS,
          "unknown method");
  require(
      cube.filter_probabilities.size() == (cube.workload.empty() ? schema.dimensions.size() : 0),
      fmt::format("--filter-probability takes one number, or one for each of the {} dimensions",
                  schema.dimensions.size()));
  for (const double probability : cube.filter_probabilities) {
    require(probability >= 0 && probability <= 1, "--filter-probability must be from 0 to 1");
  }
  require(cube.workload.size() <= kMaxWorkloadQueries, "the workload has too many queries");
  for (const idl::WorkloadQuery& query : cube.workload) {
    require(query.weight > 0 && query.weight < 1e100, "a query's weight must be positive");
    for (const auto& [name, values] : query.filters) find_dimension(schema, name);
    for (const std::string& name : query.group_by) find_dimension(schema, name);
  }
}

}  // namespace

int rollup_size(const Schema& finest, int64_t segment_seconds, size_t dimensions) {
  // How many series go into one is not known in advance.
  const int64_t least = dimensions < finest.dimensions.size() ? 16 : 1;
  const int64_t summaries = std::max(segment_seconds / finest.segment_seconds, least);
  return static_cast<int>(
      std::min<int64_t>(finest.size * kind_of(finest).coarse_growth(summaries), kMaxSize));
}

size_t find_dimension(const Schema& schema, const std::string& name) {
  const std::vector<std::string>& names = schema.dimensions;
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return found - names.begin();
  throw UsageError(fmt::format(
      "the dataset has no dimension {}.{}\n{}", in_quotes(name), suggestion(name, names),
      names.empty() ? "It has no dimensions; ingest with --by to give it some."
                    : fmt::format("Its dimensions are {}.", name_list(names))));
}

void validate(const Schema& schema) {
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

  if (is_cube(schema)) {
    validate_cube(schema);
  } else {
    require(!schema.time_column.empty(), "--time needs the name of a column");
    require(schema.segment_seconds >= 1 && schema.segment_seconds <= kLongestSegment,
            "--segment must be from 1s to 36500d");
  }
  validate_retention(schema);
  require(schema.history.dimensions_since.size() <= kMaxDimensions,
          "too many dimensions were added");
  require_within("--size", schema.size, kMaxSize);
  if (schema.__isset.bytes_per_segment) {
    require(!is_cube(schema), "--bytes-per-segment is for interval datasets");
    require_within("--bytes-per-segment", schema.bytes_per_segment, kMaxBytesPerSegment);
  }
  require_within("--max-interval", schema.max_interval, kMaxInterval);
  for (const idl::Measure::type kind : measure_kinds()) kind_of(kind).check_own_options(schema);
  if (is_cube(schema)) cubes_of(schema);
  const Schema own = with_measure(schema, schema.measure, schema.column);
  check_own_options(schema, {&own, 1});
}

void validate(std::span<const Schema> views) {
  require(!views.empty() && views.size() <= kMaxMeasures, "it has no measures, or too many");
  std::set<std::pair<idl::Measure::type, std::string>> measures;
  for (const Schema& view : views) {
    validate(view);
    require(measures.emplace(view.measure, view.column).second,
            fmt::format("--{} {} is given twice", measure_name(view), in_quotes(view.column)));
    require(view.dimensions == views[0].dimensions && is_cube(view) == is_cube(views[0]) &&
                view.segment_seconds == views[0].segment_seconds,
            "its measures differ in their dimensions or segments");
  }
}

void check_own_options(const Schema& stated, std::span<const Schema> views) {
  const auto is_taken = [&](auto Schema::*option) {
    return stated.*option == Schema().*option ||
           std::ranges::count(views, stated.*option, option) > 0;
  };
  require(is_taken(&Schema::focus), "--focus tails goes with --quantiles");
  require(stated.relative_error == 0 ||
              std::ranges::any_of(views,
                                  [](const Schema& view) { return view.__isset.relative_error; }),
          "--relative-error goes with --quantiles");
  require(is_taken(&Schema::correction_permille), "--correction goes with --frequencies");
}

std::optional<Mismatch> mismatch_of(const Schema& left, const Schema& right) {
  std::optional<Mismatch> first;
  const auto compare = [&](std::string what, auto value_of, auto text_of) {
    if (first || std::invoke(value_of, left) == std::invoke(value_of, right)) return;
    first = {std::move(what), std::string(text_of(std::invoke(value_of, left))),
             std::string(text_of(std::invoke(value_of, right)))};
  };
  const auto quoted = [](const std::string& name) { return in_quotes(name); };
  compare("the kind", kind_name, std::identity());
  compare("the measure", measure_name, std::identity());
  compare("the column", &Schema::column, quoted);
  compare("the weight", &Schema::weight_column, quoted);
  compare("the time column", &Schema::time_column, quoted);
  compare("the time zone", &Schema::timezone, quoted);
  compare("the dimensions", &Schema::dimensions,
          [](const auto& names) { return "(" + name_list(names) + ")"; });
  for (const auto& [column, unit] : right.units) {
    if (!left.units.contains(column)) continue;
    compare(
        in_quotes(column) + " in",
        [&name = column](const Schema& schema) { return schema.units.at(name); },
        [](const std::string& text) { return printable(text); });
  }
  compare("segments of", &Schema::segment_seconds, format_duration);
  if (kind_of(left).value_type() == ValueType::kHash)
    compare("--seed", &Schema::seed, [](int64_t seed) { return std::to_string(seed); });
  return first;
}

void add_history(Schema& whole, const Schema& part) {
  whole.__isset.history |= part.__isset.history;
  idl::History& history = whole.history;
  if (is_added(part)) {
    history.__set_measure_since(
        std::max(is_added(whole) ? history.measure_since : kSinceEver, part.history.measure_since));
  }
  for (const auto& [name, since] : part.history.dimensions_since) {
    int64_t& known = history.dimensions_since.try_emplace(name, since).first->second;
    known = std::max(known, since);
  }
}

std::string too_many_series(bool of_cube) {
  return fmt::format("there are more {} than the limit of {}; use fewer or coarser dimensions",
                     of_cube ? "cells" : "series", format_count(kMaxCells));
}

}  // namespace storyboard
