#include <fmt/format.h>

#include "cli/command_line.h"
#include "cli/terminal.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/time.h"
#include "common/store/dataset.h"
#include "common/store/manifest.h"

namespace storyboard {
namespace {

CommandHelp help() {
  return {R"(Usage: storyboard info DATASET [--format table|json]

Shows a dataset's schema, range, records, size and error bounds.
)",
          {{"Options", {{"format", "table|json", "(default table)"}}}},
          "  storyboard info latency\n  storyboard info latency --format json\n"};
}

std::string measure_name(const Schema& schema) {
  return holds_items(schema) ? "frequencies" : "quantiles";
}

std::string start_of(const Schema& schema, int64_t segment) {
  return format_time(segment * schema.segment_seconds);
}

std::string info_table(const Schema& schema, const DatasetFacts& facts, size_t runs) {
  std::string out;
  const auto line = [&](std::string_view name, const std::string& value) {
    out += fmt::format("{:<14}{}\n", name, value);
  };
  line("measure",
       fmt::format(
           "{} of {}{}", measure_name(schema), in_quotes(schema.column),
           schema.weight_column.empty() ? "" : ", weighted by " + in_quotes(schema.weight_column)));
  line("time", fmt::format("{} ({}), in segments of {}", in_quotes(schema.time_column),
                           printable(schema.timezone), format_duration(schema.segment_seconds)));
  line("dimensions", schema.dimensions.empty() ? "none" : name_list(schema.dimensions));
  line("summaries",
       fmt::format("size {}, max interval {}, {}", schema.size, schema.max_interval,
                   holds_items(schema)
                       ? fmt::format("correction {}", schema.correction_permille / 1000.0)
                       : (schema.focus == idl::Focus::TAILS ? "focus tails" : "focus even")));
  line("range", facts.segments == 0 ? "empty"
                                    : fmt::format("{} to {}", start_of(schema, facts.first_segment),
                                                  start_of(schema, facts.last_segment + 1)));
  line("records", fmt::format("{} from {} ({} missing, {} bad)", format_count(facts.records),
                              format_count(facts.rows.total, "row"),
                              format_count(facts.rows.missing), format_count(facts.rows.bad)));
  line("segments", fmt::format("{} in {} series, with {} entries", format_count(facts.segments),
                               format_count(facts.series), format_count(facts.entries)));
  line("bytes", fmt::format("{} ({} a segment), and {} of prefix state", format_bytes(facts.bytes),
                            format_bytes(facts.bytes / std::max<int64_t>(facts.segments, 1)),
                            format_bytes(facts.state_bytes)));
  line("error bounds",
       facts.segment_error == 0
           ? "none needed: every segment is stored exactly"
           : fmt::format("a {} is off by at most {} in one segment,\n{:14}and by at most {} over "
                         "any range of one series within a block of {}",
                         holds_items(schema) ? "count" : "rank",
                         format_count(facts.segment_error, "record"), "",
                         format_count(facts.block_error),
                         format_count(schema.max_interval, "segment")));
  line("format", fmt::format("version {}, {}", kFormatVersion,
                             format_count(static_cast<int64_t>(runs), "run")));
  return out;
}

std::string info_json(const Schema& schema, const DatasetFacts& facts, size_t runs) {
  std::vector<std::string> members;
  const auto member = [&](std::string_view name, const auto& value) {
    members.push_back(fmt::format("  \"{}\": {}", name, value));
  };
  std::vector<std::string> dimensions;
  dimensions.reserve(schema.dimensions.size());
  for (const std::string& name : schema.dimensions) dimensions.push_back(json_string(name));
  const auto time = [&](int64_t segment) {
    return facts.segments == 0 ? "null" : json_string(start_of(schema, segment));
  };
  member("format_version", kFormatVersion);
  member("measure", json_string(measure_name(schema)));
  member("column", json_string(schema.column));
  member("weight", schema.weight_column.empty() ? "null" : json_string(schema.weight_column));
  member("dimensions", fmt::format("[{}]", fmt::join(dimensions, ", ")));
  member("seed", schema.seed);
  member("time", json_string(schema.time_column));
  member("timezone", json_string(schema.timezone));
  member("segment_seconds", schema.segment_seconds);
  member("size", schema.size);
  member("max_interval", schema.max_interval);
  member("focus", json_string(schema.focus == idl::Focus::TAILS ? "tails" : "even"));
  member("correction", schema.correction_permille / 1000.0);
  member("from", time(facts.first_segment));
  member("to", time(facts.last_segment + 1));
  member("records", facts.records);
  member("rows", facts.rows.total);
  member("missing_rows", facts.rows.missing);
  member("bad_rows", facts.rows.bad);
  member("series", facts.series);
  member("segments", facts.segments);
  member("entries", facts.entries);
  member("runs", runs);
  member("bytes", facts.bytes);
  member("state_bytes", facts.state_bytes);
  member("segment_error", facts.segment_error);
  member("block_error", facts.block_error);
  return fmt::format("{{\n{}\n}}\n", fmt::join(members, ",\n"));
}

}  // namespace

int info_command(Arguments arguments) {
  const auto line = CommandLine::parse(arguments, help());
  if (!line) return 0;
  const bool as_json = line->choice("format", {"table", "json"}) == "json";
  const Dataset dataset = Dataset::open(line->operand("DATASET"));
  print_result((as_json ? info_json : info_table)(dataset.schema(), facts_of(dataset),
                                                  dataset.runs().size()));
  return 0;
}

}  // namespace storyboard
