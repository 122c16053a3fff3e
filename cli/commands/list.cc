#include <fmt/format.h>

#include "cli/options/network.h"
#include "cli/output/terminal.h"
#include "reducer/query/describe.h"
#include "reducer/query/output/table.h"
#include "reducer/service/catalog.h"

namespace storyboard {
namespace {

using Kind = NamedValue::Kind;

CommandHelp list_help() {
  return {R"(Usage: storyboard list (ROOT | --server HOST:PORT) [--format table|json]

Lists the datasets under a directory, or those of a server and its peers.
)",
          {{"Options", {{"format", "table|json", "(default table)"}}}, server_options()},
          "  storyboard list .\n"};
}

/// As in "quantiles of ms, bytes; frequencies of url".
std::string measures_text(const idl::DatasetInfo& info) {
  std::string text;
  std::string_view kind;
  for (const idl::DatasetInfo& measure : measures_of(info)) {
    const std::string_view noun = kind_of(measure.schema).noun();
    const bool is_same = std::exchange(kind, noun) == noun;
    if (!text.empty()) text += is_same ? ", " : "; ";
    text += is_same ? measure.schema.column : fmt::format("{} of {}", kind, measure.schema.column);
  }
  return text;
}

std::string listing_table(const idl::Listing& listing) {
  std::vector<NamedValues> lines;
  for (const idl::DatasetInfo& info : listing.datasets) {
    const Kind time = info.__isset.from_time ? Kind::kText : Kind::kNull;
    const Zone zone = zone_to_show(info.schema.timezone);
    lines.push_back(
        {{"name", Kind::kText, info.name},
         {"kind", Kind::kText, std::string(kind_name(info.schema))},
         {"measure", Kind::kText, measures_text(info)},
         {"from", time, zone.format(info.from_time)},
         {"to", time, zone.format(info.to_time)},
         {"records", Kind::kCount,
          std::to_string(
              std::ranges::max(measures_of(info), {}, &idl::DatasetInfo::records).records)},
         {"bytes", Kind::kCount, std::to_string(info.bytes)}});
  }
  return lines.empty() ? "There are no datasets.\n" : plain_table(lines);
}

}  // namespace

void list_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, list_help());
  const bool as_json = line.choice("format", {"table", "json"}) == "json";
  const auto client = read_client(line);
  if (client && !line.operands().empty()) throw UsageError("give ROOT or --server, not both");
  const idl::Listing listing =
      client ? client->list_datasets() : Catalog(line.operand("ROOT")).list("");
  print_result(as_json ? listing_json(listing) + "\n" : listing_table(listing));
  note_missing(listing.missing);
}

}  // namespace storyboard
