#include <fmt/core.h>

#include "cli/jobs/run_job.h"
#include "cli/options/ingest.h"
#include "common/base/text.h"
#include "common/input/values/time.h"
#include "common/job/options/schema_options.h"
#include "common/job/options/shaping_options.h"

namespace storyboard {
namespace {

using idl::Alteration;
using AlterOptions = std::vector<OptionOf<Alteration>>;

void read_renamings(const Given& given, Alteration& alteration) {
  for (const std::string& text : given.all()) {
    const size_t colon = text.find(':');
    const size_t equals = text.rfind('=');
    if (equals == kNotFound || colon > equals)
      Options::reject(given.name(), text, "DIM:OLD=NEW, as in region:eu=europe");
    idl::Renaming& renaming = alteration.renamings.emplace_back();
    renaming.dimension = text.substr(0, colon);
    renaming.old_value = text.substr(colon + 1, equals - colon - 1);
    renaming.new_value = text.substr(equals + 1);
  }
}

AlterOptions content_options() {
  AlterOptions options;
  for (const idl::Measure::type kind : measure_kinds()) {
    options.push_back({{fmt::format("add-{}", kind_of(kind).name()), "COL",
                        std::string(kind_of(kind).help()), true},
                       [=](const Given& given, Alteration& alteration) {
                         read_measures(given, kind, alteration.added_measures);
                       }});
  }
  options.insert(options.end(),
                 {{{"remove-measure", "COL",
                    "remove it and its records; as in quantiles:ms if a column has two", true},
                   [](const Given& given, Alteration& alteration) {
                     alteration.removed_measures = given.all();
                   }},
                  {{"add-by", "DIM,...",
                    "further dimensions, in which older records have the empty value", true},
                   [](const Given& given, Alteration& alteration) {
                     alteration.added_dimensions = given.list();
                   }},
                  {{"rename", "DIM:OLD=NEW",
                    "give the records so far another value, which others may have already; later "
                    "rows keep theirs",
                    true},
                   read_renamings}});
  return options;
}

AlterOptions unset_options() {
  return {{{"unset", "OPTION,...", "do without these, as in --unset keep,extract", true},
           [](const Given& given, Alteration& alteration) {
             alteration.unset_options = given.list();
           }}};
}

CommandHelp alter_help() {
  return {
      R"(Usage: storyboard alter DATASET OPTION... [--dry-run]

Changes what a dataset keeps, without its input. A new measure or dimension is known from the data's
end on. Servers and --follow go on, and appends may still state the options as they were before.
)",
      with_job_options(
          {{"Measures and dimensions", help_of(content_options())},
           OptionGroup{"Retention and accuracy", help_of(alterable_options())}.with(
               {{"yes,y", "",
                 "do not ask, as it does in a terminal before --retain drops records"}}),
           OptionGroup{"Shaping later rows (each replaces what the dataset has; a made column, "
                       "only the one of its name)",
                       help_of(shaping_options())}
               .with({{"time-format", "FORMAT", "for the times of that --log-format or --pattern"}})
               .with(help_of(unset_options()))}),
      R"(  storyboard alter latency --add-frequencies page --rename region:eu=europe
  storyboard alter latency --route route=page --add-by route
  storyboard alter latency --retain 5m:30d,1h:1y --dry-run
)"};
}

/// A sentence if the retention drops records at once, as 6m does for one who means months.
std::string loss_to_retention(const CommandLine& line, const idl::Job& job) {
  const std::vector<idl::Expiry> due = dry_run_of(line, job).commit.due;
  if (due.empty() || due[0].segment_seconds > 0) return "";
  return fmt::format("This drops {} before {}.", format_count(due[0].records, "record"),
                     format_time(due[0].before));
}

}  // namespace

void alter_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, alter_help());
  idl::Job job;
  job.mode = idl::WriteMode::ALTER;
  job.output = line.operand("DATASET");
  job.__isset.alteration = true;
  read_options(content_options(), line, job.alteration);
  read_options(unset_options(), line, job.alteration);
  read_options(alterable_options(), line, job);
  if (!line.has("log-format") && !line.has("pattern"))
    line.refuse({"time-format"}, "goes with --log-format or --pattern");
  job.schema.shaping = read_shaping(line);
  job.schema.__isset.shaping = job.schema.shaping != idl::Shaping();
  read_options(dry_run_options(), line, job);
  if (line.has("retain")) confirm_loss(line, [&] { return loss_to_retention(line, job); });
  run_job(line, job);
}

}  // namespace storyboard
