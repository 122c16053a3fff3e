#include <absl/strings/ascii.h>
#include <fmt/format.h>

#include <array>

#include "cli/jobs/streams.h"
#include "cli/options/cluster.h"
#include "cli/output/terminal.h"
#include "cli/peek/proposal.h"
#include "common/base/text.h"
#include "common/input/files/paths.h"
#include "common/input/files/tables.h"
#include "common/input/format.h"
#include "common/input/logs/servers.h"
#include "common/job/job.h"
#include "common/job/options/reading_options.h"
#include "common/job/options/shaping_options.h"
#include "reducer/query/output/table.h"

namespace storyboard {
namespace {

CommandHelp peek_help() {
  return {
      R"(Usage: storyboard peek INPUT... [OPTIONS]

Shows how the input would be read: its format, its columns with their kinds and some values, and the
range of its times. Then it proposes an ingest command. It writes nothing.
)",
      {{"Shaping rows, as for ingest", help_of(shaping_options())},
       OptionGroup{"Reading, as for ingest", help_of(file_options())}
           .with(help_of(time_options()))
           .with({{"time", "COL[,COL]", "the column of times (default: the first that has any)"},
                  {"timezone", "ZONE", "the zone of times without an offset (default UTC)"}})},
      R"(  storyboard peek 'access.log*'
  storyboard peek app.log --pattern '^(?P<time>\S+) (?P<path>\S+) took (?P<took>\S+)'
)"};
}

std::string line_of(std::string_view name, const std::string& value) {
  return fmt::format("{:<8}{}\n", name, value);
}

std::string format_text(const idl::Layout& layout) {
  std::string text(format_of(layout).title);
  if (layout.format == idl::Format::CSV)
    text += ", with " +
            (layout.delimiter == '\t' ? "tabs" : in_quotes(std::string(1, layout.delimiter))) +
            " between fields";
  if (!layout.wrapper.empty())
    text += ", with its records in " + in_quotes(fmt::to_string(fmt::join(layout.wrapper, ".")));
  if (!layout.encoding.empty()) text += ", in " + printable(layout.encoding);
  if (layout.compression != idl::Compression::NONE)
    text += ", compressed with " + absl::AsciiStrToLower(idl::to_string(layout.compression));
  return text;
}

std::string columns_table(const Survey& survey) {
  constexpr std::array kKinds = {"empty",       "number", "time",  "date",
                                 "time of day", "text",   "nested"};
  std::vector<NamedValues> lines;
  for (const ColumnSurvey& column : survey.columns) {
    std::vector<std::string> samples;
    for (size_t i = 0, width = 0; i < column.samples.size() && width < 30;
         width += samples[i++].size())
      samples.push_back(in_quotes(column.samples[i]));
    const std::string kind = kKinds.at(static_cast<size_t>(column.kind));
    lines.push_back({{"column", NamedValue::Kind::kText, column.name},
                     {"kind", NamedValue::Kind::kText,
                      column.unit.empty() ? kind : kind + ", in " + column.unit},
                     {"different", NamedValue::Kind::kCount, std::to_string(column.distinct)},
                     {"values", samples.empty() ? NamedValue::Kind::kNull : NamedValue::Kind::kText,
                      fmt::to_string(fmt::join(samples, " "))}});
  }
  return lines.empty() ? "" : plain_table(lines);
}

std::string notes_on(const Survey& survey) {
  std::string text;
  if (survey.bad_rows > 0)
    text += fmt::format("Note: {} among these, starting with {}\n",
                        format_count(survey.bad_rows, "bad row"), printable(survey.first_bad_row));
  for (const ColumnSurvey& column : survey.columns) {
    if (!column.doubt.empty())
      text += fmt::format("Note: in {}, {}.\n", in_quotes(column.name), column.doubt);
  }
  if (survey.left_out > 0)
    text += fmt::format("Note: --keep has left out {} more.\n", format_count(survey.left_out));
  const idl::Layout& layout = survey.layout;
  if (layout.format == idl::Format::COMBINED && survey.rows > 0 &&
      templates_of(layout.format).at(layout.variant).allows_more)
    text +=
        "Note: its lines go on after these columns. To read the rest, give the server's format "
        "with --log-format.\n";
  if (survey.layout.format == idl::Format::CSV && survey.columns.size() == 1)
    text += "Note: if this is a log, describe its lines with --log-format or --pattern.\n";
  return text;
}

/// With the options that peek was given, which an ingest needs as well.
std::string command_text(const CommandLine& line, const std::vector<std::string>& proposed) {
  std::string text = "storyboard ingest";
  for (const std::string& input : line.operands())
    text +=
        " " + shell_word(input.starts_with('-') && input != kStandardInput ? "./" + input : input);
  text += " -o dataset";
  for (const std::string& word : proposed)
    text += (word.starts_with('-') && !word.starts_with("--") ? "=" : " ") + shell_word(word);
  for (const OptionGroup& group : peek_help().groups) {
    for (const Option& option : group.options) {
      for (const std::string& value :
           option.name == "time" ? std::vector<std::string>() : line.all(option.name))
        text +=
            " --" + option.name +
            (option.value.empty() ? "" : (value.starts_with('-') ? "=" : " ") + shell_word(value));
    }
  }
  return text;
}

}  // namespace

void peek_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, peek_help());
  if (line.operands().empty()) throw UsageError("name at least one input file");
  idl::Reading reading = read_reading(line);
  std::array<idl::Schema, 1> views;
  idl::Schema& view = views[0];
  view.shaping = read_shaping(line);
  view.timezone = line.text("timezone").value_or("UTC");
  validate(reading, view.timezone);

  SpooledStreams files(read_resources(line).scratch);
  std::vector<std::string> paths = find_files(line.operands(), files);
  const std::string on_others = remove_balancer_files(line.operands(), view.shaping, paths);
  if (paths.empty()) throw InputError("there is no access log in the input; " + on_others);
  if (!reading.ignore_table_log) refuse_table_files(paths, files);
  std::optional<Survey> found;
  const auto survey_of = [&](const std::string& path) {
    return survey(*files.open(path), path, {reading, view.shaping, {}});
  };
  for (size_t i = 0; i < paths.size() && !found; ++i) found = survey_of(paths[i]);
  if (!found) throw InputError("the input is empty");
  // Rules and --time name columns, and so have settled what the first row is.
  const bool lacks_header = !line.has("time") && view.shaping.keep.empty() &&
                            view.shaping.extract.empty() && has_values_for_names(*found);
  if (lacks_header) {
    reading.no_header = true;
    found = survey_of(std::string(found->layout.path)).value();
  }

  view.time_column = line.text("time").value_or(likely_time(*found));
  view.measure = idl::Measure::FREQUENCIES;
  view.column = view.time_column;
  const auto times = view.time_column.empty()
                         ? std::nullopt
                         : survey_times(paths, files, {reading, view.shaping, views});

  std::string text =
      line_of("file", printable(found->layout.path) +
                          (paths.size() > 1
                               ? fmt::format(", the first of {}", format_count(std::ssize(paths)))
                               : "")) +
      line_of("format", format_text(found->layout));
  if (times) {
    const Zone zone(view.timezone);
    text += line_of("times",
                    fmt::format("{} to {}{}", zone.format(times->first), zone.format(times->last),
                                times->is_whole ? "" : ", in the parts that were read"));
  }
  text += fmt::format("\nIn its first {}:\n{}{}", format_count(found->rows, "row"),
                      columns_table(*found), notes_on(*found));
  std::vector<std::string> proposed = propose(*found, view.time_column, times);
  if (lacks_header) {
    text +=
        "Note: its first row has values, not names, so --no-header numbers the columns. To name "
        "them, give --columns in its place.\n";
    if (!proposed.empty()) proposed.emplace_back("--no-header");
  }
  if (!proposed.empty())
    text += fmt::format("\nA command to start from:\n  {}\n", command_text(line, proposed));
  print_result(text);
}

}  // namespace storyboard
