#include "common/job/options/schema_options.h"

#include <absl/strings/numbers.h>
#include <fmt/format.h>

#include <cmath>

#include "common/base/checksum.h"
#include "common/base/units.h"
#include "common/base/wire.h"
#include "common/job/options/shaping_options.h"
#include "common/job/options/workload_file.h"
#include "common/store/retention.h"
#include "common/store/schema.h"

namespace storyboard {
namespace {

using idl::Job;
using Shown = std::optional<std::string>;

Shown shown_if(bool holds, std::string text) { return holds ? Shown(std::move(text)) : Shown(); }

SchemaOption column_option(Option option, std::string Schema::*column) {
  return {std::move(option),
          [=](const Given& given, Job& job) { job.schema.*column = given.text(); },
          [=](const Schema& schema) {
            return shown_if(!(schema.*column).empty(), in_quotes(schema.*column));
          }};
}

SchemaOption dimensions_option(Option option) {
  return {std::move(option),
          [](const Given& given, Job& job) { job.schema.dimensions = given.list(); },
          [](const Schema& schema) {
            return shown_if(!schema.dimensions.empty(),
                            printable(fmt::to_string(fmt::join(schema.dimensions, ","))));
          }};
}

template <typename Integer>
SchemaOption integer_option(Option option, Integer Schema::*field, int least, Integer most) {
  return {std::move(option),
          [=](const Given& given, Job& job) { job.schema.*field = given.integer(least, most); },
          [=](const Schema& schema) { return std::to_string(schema.*field); }};
}

SchemaOption kind_option(idl::Measure::type kind) {
  return {{std::string(kind_of(kind).name()), "COL",
           fmt::format("{}; repeat it for more columns", kind_of(kind).help()), true},
          [=](const Given& given, Job& job) { read_measures(given, kind, job.measures); },
          [=](const Schema& schema) {
            return shown_if(schema.measure == kind, in_quotes(schema.column));
          }};
}

double share_or_off(const Given& given) {
  const std::string text = given.text();
  if (text == "off") return 0;
  const bool is_percent = text.ends_with('%');
  double share = 0;
  // Read as one number, "4.5e-2" is the same double as "0.045", which a division might miss.
  if (absl::SimpleAtod(is_percent ? text.substr(0, text.size() - 1) + "e-2" : text, &share) &&
      share > 0)
    return share;
  throw UsageError(fmt::format("--{}: {} is neither a share such as 2% nor 'off'", given.name(),
                               in_quotes(text)));
}

void set_filter_probabilities(const std::vector<double>& given, Schema& schema) {
  schema.cube.filter_probabilities =
      given.size() == 1 ? std::vector(schema.dimensions.size(), given[0]) : given;
}

}  // namespace

void read_measures(const Given& given, idl::Measure::type kind,
                   std::vector<idl::MeasureColumn>& measures) {
  for (const std::string& column : given.all()) {
    idl::MeasureColumn& measure = measures.emplace_back();
    measure.measure = kind;
    measure.column = column;
  }
}

std::vector<SchemaOption> measure_options() {
  std::vector<SchemaOption> options;
  std::ranges::transform(measure_kinds(), std::back_inserter(options), kind_option);
  options.push_back(
      column_option({"weight", "COL", "a column that says how many records each row stands for"},
                    &Schema::weight_column));
  options.push_back(
      {{"relative-error", "P%|off",
        "the most that a quantile can be off, as a share of its value: 4.5% (the default; off for "
        "a cube), or by halves from 42% to 0.28%. Less takes more bytes. Unlike other options, an "
        "append may change it"},
       [](const Given& given, Job& job) { job.schema.__set_relative_error(share_or_off(given)); },
       [](const Schema& schema) { return relative_error_text(schema); }});
  options.push_back(integer_option({"seed", "N",
                                    "for the choices that are made at random, and the hashes of "
                                    "--distinct, whose parts all need the same (default 0)"},
                                   &Schema::seed, 0, INT64_MAX));
  return options;
}

std::vector<SchemaOption> interval_options() {
  return {
      column_option({"time", "COL[,COL]",
                     "the column of times: dates in most forms, or epoch s, ms, us or ns; or those "
                     "of a date and a time of day"},
                    &Schema::time_column),
      {{"timezone", "ZONE", "the zone of times without an offset (default UTC)"},
       [](const Given& given, Job& job) { job.schema.timezone = given.text(); },
       [](const Schema& schema) { return printable(schema.timezone); }},
      {{"segment", "DURATION", "the finest step that queries can take: 30s, 5m, 1h, 1d"},
       [](const Given& given, Job& job) { job.schema.segment_seconds = given.seconds(); },
       [](const Schema& schema) {
         return schema.segment_seconds > 0 ? format_duration(schema.segment_seconds) : "";
       }},
      dimensions_option({"by", "DIM,...",
                         "keep a series for each combination of these columns' values, for "
                         "--where and --group-by",
                         true}),
      integer_option({"size", "N",
                      "entries in each summary; the error falls as 1/N, or for --distinct as its "
                      "square root (default 128)"},
                     &Schema::size, 1, kMaxSize),
      {{"bytes-per-segment", "SIZE",
        "instead, find the --size and --relative-error with which summaries and their index take "
        "just under this; the summaries are built a few times"},
       [](const Given& given, Job& job) {
         given.others().one_of({"size", given.name()});
         if (given.bytes() > kMaxBytesPerSegment)
           throw UsageError("--bytes-per-segment can be at most 1MiB");
         job.schema.__set_bytes_per_segment(static_cast<int>(given.bytes()));
       },
       [](const Schema& schema) {
         return shown_if(schema.__isset.bytes_per_segment,
                         std::to_string(schema.bytes_per_segment));
       }},
      integer_option({"max-interval", "N",
                      "segments over which errors cancel; longer queries work too (default 1024)"},
                     &Schema::max_interval, 1, kMaxInterval),
      {{"focus", "even|tails", "tails makes p99 and p99.9 finer and the median coarser"},
       [](const Given& given, Job& job) {
         job.schema.focus = given.chosen<idl::Focus::type>(
             {{"even", idl::Focus::EVEN}, {"tails", idl::Focus::TAILS}});
       },
       [](const Schema& schema) { return std::string(focus_name(schema)); }},
      {{"correction", "R",
        "for frequencies, how large a count may be that corrects earlier errors; above 1 favours "
        "long ranges over single segments (default 1)"},
       [](const Given& given, Job& job) {
         const std::vector<double> ratio = given.numbers();
         const double permille = ratio.size() == 1 ? std::clamp(1000 * ratio[0], 0.0, 1e6) : 0;
         job.schema.correction_permille = static_cast<int>(std::lround(permille));
       },
       [](const Schema& schema) { return fmt::to_string(schema.correction_permille / 1000.0); }},
      {{"retain", "STEP:AGE,...",
        "how long to keep records: 5m:30d,1h:1y keeps segments of 5m for 30 days, hours for a "
        "year, and nothing older. The last AGE may be 'forever' (default: off)"},
       [](const Given& given, Job& job) {
         job.schema.__set_retention(parse_retention(given.text()));
       },
       [](const Schema& schema) { return retention_text(schema); }},
  };
}

std::vector<SchemaOption> cube_options() {
  return {
      dimensions_option(
          {"cube", "DIM,...", "keep a cell for each combination of these columns' values", true}),
      {{"budget", "ENTRIES", "for all cells together; at least one for each cell"},
       [](const Given& given, Job& job) { job.schema.cube.budget = given.integer(1, kMaxBudget); },
       [](const Schema& schema) { return std::to_string(schema.cube.budget); }},
      {{"min-size", "N", "entries that every cell gets (default 1)"},
       [](const Given& given, Job& job) { job.schema.cube.min_size = given.integer(1, kMaxSize); },
       [](const Schema& schema) { return std::to_string(schema.cube.min_size); }},
      {{"method", "balanced|pps",
        "balanced summaries cancel each other's errors; pps are independent samples (default "
        "balanced)"},
       [](const Given& given, Job& job) {
         job.schema.cube.method = given.chosen<idl::Method::type>(
             {{"balanced", idl::Method::BALANCED}, {"pps", idl::Method::PPS}});
       },
       [](const Schema& schema) { return std::string(method_name(schema)); }},
      {{"filter-probability", "P,...",
        "how likely a query is to filter on a dimension: one for all, or one each (default 0.2)",
        true},
       [](const Given& given, Job& job) { set_filter_probabilities(given.numbers(), job.schema); },
       [](const Schema& schema) {
         return shown_if(schema.cube.workload.empty(),
                         fmt::to_string(fmt::join(schema.cube.filter_probabilities, ",")));
       }},
      {{"workload", "FILE",
        R"(expected queries instead, as lines like {"where": {"region": "eu"}, "weight": 3})"},
       [](const Given& given, Job& job) {
         given.others().one_of({"filter-probability", given.name()});
         job.schema.cube.workload = read_workload_file(given.text(), job.schema);
       },
       [](const Schema& schema) {
         std::string queries;
         for (const idl::WorkloadQuery& query : schema.cube.workload) queries += to_wire(query);
         return shown_if(!queries.empty(),
                         fmt::format("of {} (checksum {:016x})",
                                     format_count(std::ssize(schema.cube.workload), "line"),
                                     checksum(queries)));
       }},
  };
}

namespace {

void require_complete(const Options& options, const Schema& schema) {
  const auto require = [&](const std::string& name, const char* message) {
    if (!options.has(name)) throw UsageError(message);
  };
  if (is_cube(schema))
    return require("budget", "say how many entries the cube may have, as in --budget 50000");
  require("time", "name the column of times with --time COL, or make a cube with --cube DIM,...");
  require("segment", "give the length of a segment, as in --segment 5m");
}

}  // namespace

std::vector<SchemaOption> options_for(const Schema& schema) {
  std::vector<SchemaOption> options = measure_options();
  std::ranges::move(is_cube(schema) ? cube_options() : interval_options(),
                    std::back_inserter(options));
  return options;
}

void read_schema(const Options& options, Job& job) {
  Schema& schema = job.schema;
  const bool may_be_partial =
      job.mode == idl::WriteMode::APPEND || job.mode == idl::WriteMode::REPLACE;
  const auto is_given = [&](const std::string& name) { return options.has(name); };
  const auto has_kind = [&](auto kind) { return is_given(std::string(kind_of(kind).name())); };
  if (!may_be_partial && std::ranges::none_of(measure_kinds(), has_kind))
    throw UsageError(
        "say what to summarise with --quantiles COL, --frequencies COL or --distinct COL");
  schema.__isset.cube = is_given("cube") ||
                        (may_be_partial && std::ranges::any_of(names_of(cube_options()), is_given));
  if (is_cube(schema)) {
    std::vector<std::string> foreign = names_of(interval_options());
    foreign.insert(foreign.end(), {"time-format", "date-order"});
    options.refuse(foreign, "is for interval datasets, and does not go with --cube");
    if (!is_given("cube")) options.refuse({"filter-probability", "workload"}, "goes with --cube");
  } else {
    options.refuse(names_of(cube_options()), "goes with --cube");
  }
  if (!may_be_partial) require_complete(options, schema);

  const std::vector<SchemaOption> declared = options_for(schema);
  read_options(declared, options, job);
  if (is_cube(schema) && schema.cube.workload.empty() && schema.cube.filter_probabilities.empty())
    set_filter_probabilities({kDefaultFilterProbability}, schema);
  std::ranges::copy_if(names_of(declared), std::back_inserter(job.stated), is_given);
  schema.shaping = read_shaping(options);
  schema.__isset.shaping = schema.shaping != idl::Shaping();
  std::ranges::copy_if(names_of(shaping_options()), std::back_inserter(job.stated), is_given);
  if (job.new_only) job.stated.emplace_back("new-only");
  if (job.measures.size() != 1 || schema.__isset.shaping || schema.__isset.retention ||
      job.new_only)
    return;
  // In the form that a coordinator of any release takes.
  schema.measure = job.measures[0].measure;
  schema.column = job.measures[0].column;
  job.measures.clear();
}

std::vector<Schema> stated_views(const Job& job) {
  if (!job.schema.column.empty()) return {job.schema};
  std::vector<Schema> views;
  views.reserve(job.measures.size());
  for (const idl::MeasureColumn& each : job.measures)
    views.push_back(with_measure(job.schema, each.measure, each.column));
  return views;
}

std::vector<SchemaOption> alterable_options() {
  std::vector<SchemaOption> options = options_for({});
  std::erase_if(options, [](const SchemaOption& each) {
    return each.option.name != "retain" && each.option.name != "relative-error";
  });
  return options;
}

}  // namespace storyboard
