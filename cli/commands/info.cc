#include <fmt/format.h>

#include "cli/options/network.h"
#include "cli/output/terminal.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/job/options/shaping_options.h"
#include "common/s3/anywhere.h"
#include "common/store/retention.h"
#include "reducer/query/describe.h"
#include "reducer/query/output/table.h"
#include "reducer/query/time/notes.h"

namespace storyboard {
namespace {

CommandHelp info_help() {
  return {R"(Usage: storyboard info DATASET [--format table|json]

Shows a dataset's options and range, and the records, size and error bounds of each measure.
)",
          {{"Options", {{"format", "table|json", "(default table)"}}}, server_options()},
          "  storyboard info latency\n  storyboard info latency --format json\n"};
}

std::string line(std::string_view name, const std::string& value) {
  return fmt::format("{:<14}{}\n", name, value);
}

std::string time_lines(const idl::DatasetInfo& info) {
  const Schema& schema = info.schema;
  const Zone zone = zone_to_show(schema.timezone);
  return line("time",
              fmt::format("{} ({}), in segments of {}", in_quotes(schema.time_column),
                          printable(schema.timezone), format_duration(schema.segment_seconds))) +
         line("range", info.__isset.from_time
                           ? zone.format(info.from_time) + " to " + zone.format(info.to_time)
                           : "empty") +
         (schema.retention.empty() ? "" : line("retention", retention_text(schema)));
}

/// Empty for what has been known from the start.
std::string known_text(const Schema& schema, int64_t since) {
  return since == kSinceEver ? "" : ", known " + since_text(schema, since, schema.timezone);
}

std::string dimension_lines(const Schema& schema) {
  std::string text =
      line("dimensions", schema.dimensions.empty() ? "none" : name_list(schema.dimensions));
  for (const auto& [name, since] : schema.history.dimensions_since) {
    if (since != kSinceEver) text += line("", in_quotes(name) + known_text(schema, since));
  }
  return text;
}

std::string shaping_lines(const idl::Shaping& shaping) {
  std::string text;
  for (const auto& [option, value] : options_of(shaping))
    text +=
        line(text.empty() ? "shaping" : "", option + (value.empty() ? "" : " ") + printable(value));
  return text;
}

/// Empty if it is off.
std::string buckets_text(const idl::DatasetInfo& info) {
  const auto option = relative_error_option(info);
  return option ? ", relative error " + format_percent(*option) : "";
}

std::string interval_lines(const idl::DatasetInfo& info) {
  const Schema& schema = info.schema;
  const std::string own = kind_of(schema).own_options_text(schema);
  return line("summaries",
              fmt::format("size {}, max interval {}{}{}{}", schema.size, schema.max_interval,
                          own.empty() ? "" : ", ", own, buckets_text(info))) +
         line("segments",
              fmt::format("{} in {} series, with {} entries", format_count(info.segments),
                          format_count(info.series), format_count(info.entries)));
}

std::string cube_lines(const idl::DatasetInfo& info) {
  const idl::Cube& cube = info.schema.cube;
  const bool has_method = cubes_of(info.schema).balancing() != nullptr;
  return line("summaries",
              fmt::format("{}, budget {}, min size {}{}",
                          has_method ? method_name(info.schema) : "samples",
                          format_count(cube.budget), cube.min_size, buckets_text(info))) +
         line("workload",
              cube.workload.empty()
                  ? fmt::format("filter probabilities {}",
                                fmt::join(cube.filter_probabilities, ", "))
                  : fmt::format("listed queries: {}", format_count(std::ssize(cube.workload)))) +
         line("cells", fmt::format("{}, with {} entries", format_count(info.segments),
                                   format_count(info.entries)));
}

std::string bounds_lines(const idl::DatasetInfo& info) {
  const Schema& schema = info.schema;
  const char* const unit = is_cube(schema) ? "cell" : "segment";
  if (info.segment_error == 0)
    return line("error bounds", fmt::format("none needed: every {} is stored exactly", unit));
  if (kind_of(schema).bounded().empty())
    return line("error bounds",
                fmt::format("each answer has its own, at confidence {}", kConfidence));
  const bool of_values = info.__isset.relative_error_bound;
  const std::string first =
      (of_values ? line("error bounds", fmt::format("a quantile is off by at most {} of its value;",
                                                    format_percent(info.relative_error_bound)))
                 : "") +
      line(of_values ? "" : "error bounds",
           fmt::format("a {} is off by at most {} in one {},", kind_of(schema).bounded(),
                       format_count(info.segment_error, "record"), unit));
  if (is_balanced(schema)) {
    return first + line("", "and by what was measured in " +
                                format_count(info.tracked_groups, "tracked group"));
  }
  if (is_cube(schema))
    return first + line("", "and over many cells by far less than their sum, at confidence 0.99");
  return first +
         line("", fmt::format("and by at most {} over any range of one series within a block of {}",
                              format_count(info.block_error),
                              format_count(schema.max_interval, "segment")));
}

std::string measure_line(const Schema& schema) {
  const std::string weight =
      schema.weight_column.empty() ? "" : ", weighted by " + in_quotes(schema.weight_column);
  const std::string unit = unit_of(schema).empty() ? "" : " in " + printable(unit_of(schema));
  return line(
      "measure",
      fmt::format("{}{}{}{}", measure_text(schema), unit, weight,
                  is_added(schema) ? known_text(schema, schema.history.measure_since) : ""));
}

/// With the bytes for each of so many `segments`, unless that is 0.
std::string bytes_line(const idl::DatasetInfo& info, int64_t segments) {
  std::string text = format_bytes(info.bytes);
  if (segments > 0)
    text += fmt::format(" ({} a {})", format_bytes(info.bytes / segments),
                        is_cube(info.schema) ? "cell" : "segment");
  if (info.state_bytes > 0)
    text += fmt::format(", and {} of state for appends", format_bytes(info.state_bytes));
  return line("bytes", text);
}

std::string view_lines(std::string_view name, std::span<const idl::ViewInfo> views,
                       const Schema& finest) {
  const Zone zone = zone_to_show(finest.timezone);
  std::string text;
  for (const idl::ViewInfo& view : views) {
    text += line(text.empty() ? name : "",
                 fmt::format("{}: size {}, {}, {}", printable(grain_text(view.grain)), view.size,
                             format_count(view.segments, "segment"), format_bytes(view.bytes)) +
                     (name == "rollups" ? "" : ", before " + zone.format(view.to_time)));
  }
  return text;
}

/// What differs from one measure to the next.
std::string figure_lines(const idl::DatasetInfo& info) {
  return (is_cube(info.schema) ? cube_lines(info) : interval_lines(info)) +
         line("records",
              fmt::format("{}; read {} ({} missing, {} bad{})", format_count(info.records),
                          format_count(info.rows.total, "row"), format_count(info.rows.missing),
                          format_count(info.rows.bad),
                          info.rows.left_out == 0
                              ? ""
                              : fmt::format(", {} left out", format_count(info.rows.left_out)))) +
         (info.fresh_records == 0
              ? ""
              : line("fresh", format_count(info.fresh_records, "record") +
                                  ", stored exactly until an append summarises them")) +
         view_lines("downsampled", info.tiers, info.schema) +
         view_lines("rollups", info.rollups, info.schema) + bytes_line(info, info.segments) +
         bounds_lines(info) +
         (info.rollups.empty() ? "" : line("", "(with --finest; a rollup's bounds are wider)"));
}

std::string info_table(const idl::DatasetInfo& info) {
  const Schema& schema = info.schema;
  const std::string shared = dimension_lines(schema) + (is_cube(schema) ? "" : time_lines(info)) +
                             shaping_lines(schema.shaping);
  const std::string format = line(
      "format", fmt::format("version {}, {}", info.format_version, format_count(info.runs, "run")));
  if (info.measures.size() < 2) return measure_line(schema) + shared + figure_lines(info) + format;
  std::string text = shared + bytes_line(info, 0) + format;
  for (const idl::DatasetInfo& measure : info.measures)
    text += '\n' + measure_line(measure.schema) + figure_lines(measure);
  return text;
}

}  // namespace

void info_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, info_help());
  const bool as_json = line.choice("format", {"table", "json"}) == "json";
  const std::string path = line.operand("DATASET");
  const auto client = read_client(line);
  const idl::DatasetInfo info =
      client ? client->describe(path) : describe(Dataset::open(path, any_storage()));
  note_missing(info.missing);
  print_result(as_json ? info_json(info) + "\n" : info_table(info));
}

}  // namespace storyboard
