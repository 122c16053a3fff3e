#include "cli/reading_options.h"

#include <map>

namespace storyboard {
namespace {

/// The value that goes with the option's text, if it is given.
template <typename Value>
std::optional<Value> chosen(const CommandLine& line, const std::string& option,
                            const std::map<std::string, Value>& values) {
  if (!line.has(option)) return std::nullopt;
  std::vector<std::string> names;
  names.reserve(values.size());
  for (const auto& [name, value] : values) names.push_back(name);
  return values.at(line.choice(option, names));
}

}  // namespace

std::vector<Option> time_options() {
  return {{"date-order", "dmy|mdy|ymd", "for dates such as 01/02/2024"},
          {"time-format", "FORMAT",
           "a strptime pattern, epoch-s, epoch-ms, epoch-us, epoch-ns or excel"}};
}

std::vector<Option> file_options() {
  return {{"format", "FORMAT", "csv, jsonl, json or parquet"},
          {"compression", "METHOD", "none, gzip or zstd"},
          {"encoding", "NAME", "of text that is not UTF-8 or UTF-16, such as windows-1252"},
          {"delimiter", "CHAR", "a character or 'tab'"},
          {"decimal", "point|comma", "the decimal mark, for numbers such as 1,234"},
          {"columns", "NAME,...", "the columns of CSV files that have no header", true},
          {"no-header", "", "the same, with columns called 1, 2, 3 and so on"}};
}

idl::Reading read_time_options(const CommandLine& line) {
  using Order = idl::DateOrder;
  idl::Reading reading;
  line.one_of({"date-order", "time-format"});
  reading.time_format = line.text("time-format").value_or("");
  if (const auto order = chosen<Order::type>(
          line, "date-order", {{"dmy", Order::DMY}, {"mdy", Order::MDY}, {"ymd", Order::YMD}}))
    reading.__set_date_order(*order);
  return reading;
}

idl::Reading read_reading(const CommandLine& line) {
  using idl::Compression, idl::DecimalMark, idl::Format;
  idl::Reading reading = read_time_options(line);
  if (const auto format = chosen<Format::type>(line, "format",
                                               {{"csv", Format::CSV},
                                                {"jsonl", Format::JSONL},
                                                {"json", Format::JSON},
                                                {"parquet", Format::PARQUET}}))
    reading.__set_format(*format);
  if (const auto method = chosen<Compression::type>(
          line, "compression",
          {{"none", Compression::NONE}, {"gzip", Compression::GZIP}, {"zstd", Compression::ZSTD}}))
    reading.__set_compression(*method);
  if (const auto mark = chosen<DecimalMark::type>(
          line, "decimal", {{"point", DecimalMark::POINT}, {"comma", DecimalMark::COMMA}}))
    reading.__set_decimal(*mark);
  reading.encoding = line.text("encoding").value_or("");
  reading.delimiter = line.text("delimiter").value_or("");
  if (reading.delimiter == "tab" || reading.delimiter == "\\t") reading.delimiter = "\t";
  reading.columns = line.list("columns");
  reading.no_header = line.has("no-header") || line.has("columns");
  return reading;
}

}  // namespace storyboard
