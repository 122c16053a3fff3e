#include "reducer/query/query.h"

#include "cli/options/network.h"
#include "cli/output/table.h"
#include "cli/output/terminal.h"
#include "common/base/machine.h"
#include "common/base/text.h"
#include "common/s3/anywhere.h"
#include "reducer/query/query_options.h"

namespace storyboard {
namespace {

CommandHelp query_help() {
  std::vector<OptionGroup> groups = query_options();
  groups.back() =
      std::move(groups.back())
          .with({{"format", "table|json|csv", "(default table)"},
                 {"memory", "SIZE", "the most that the query may take (default 1GiB)"}});
  groups.push_back(server_options());
  return {
      R"(Usage: storyboard query DATASET (--quantile Q,... | --rank X,... | --top K | --count ITEM | --stats
                        | --totals) [OPTIONS]

Adds up a dataset's summaries. The true answer lies between each estimate's lower and upper bound.
)",
      std::move(groups),
      R"(  storyboard query latency --quantile 0.5,0.99 --from 2024-03-01 --to 2024-03-08
  storyboard query latency --rank 250 --last 24h --step 1h --where region=eu --where region=us
  storyboard query latency --quantile 0.99 --step month --timezone Europe/Paris
  storyboard query service --measure ms --stats --last 7d
  storyboard query pages --top 10 --group-by region --format json
)"};
}

}  // namespace

void query_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, query_help());
  const std::string path = line.operand("DATASET");
  const std::string format = line.choice("format", {"table", "json", "csv"});
  idl::Query query = read_query(line);

  idl::Answer result;
  if (const auto client = read_client(line)) {
    line.refuse({"memory"}, "is the server's to set, with --query-memory");
    if (line.has("from") || line.has("to")) read_range(line, client->schema(path), query);
    result = client->ask(path, query);
  } else {
    const Dataset dataset = Dataset::open(path, any_storage());
    read_range(line, dataset.schema(), query);
    const int64_t memory = line.bytes("memory").value_or(default_memory(kDefaultQueryMemory, 2));
    keep_freed_memory(std::min(memory / 32, 32 * kMiB));
    result = answer(dataset, query, nullptr,
                    {.memory = std::make_shared<QueryMemory>(memory), .threads = usable_cores()});
  }
  note_missing(result.missing);
  const auto write = format == "table" ? write_table : (format == "json" ? write_json : write_csv);
  std::string text;
  write(query, result, [&](std::string_view more) {
    text += more;
    if (text.size() >= 64 * kKiB) print_result(std::exchange(text, {}));
  });
  print_result(text);
  if (format != "json" && query.explain) print_note(plan_text(result));
  for (const std::string& note : result.notes) print_note("Note: " + printable(note) + ".\n");
}

}  // namespace storyboard
