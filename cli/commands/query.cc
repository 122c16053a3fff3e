#include "reducer/query/query.h"

#include "cli/options/network.h"
#include "cli/output/terminal.h"
#include "common/base/machine.h"
#include "common/base/text.h"
#include "common/s3/anywhere.h"
#include "reducer/query/output/answer_text.h"
#include "reducer/query/query_options.h"

namespace storyboard {
namespace {

std::vector<OptionGroup> with_output(std::vector<OptionGroup> groups) {
  groups.back() =
      std::move(groups.back())
          .with({{"format", "table|markdown|json|csv", "(default table)"},
                 {"memory", "SIZE", "the most that the query may take (default 1GiB)"}});
  groups.push_back(server_options());
  return groups;
}

CommandHelp query_help() {
  return {
      R"(Usage: storyboard query DATASET [--quantile Q,...] [--share X,...] [--rank X,...] [--histogram]
                        [--top K] [--count ITEM] [--distinct] [--stats] [--totals] [OPTIONS]

Adds up a dataset's summaries. The true answer lies between each estimate's lower and upper bound.
)",
      with_output(query_options()),
      R"(  storyboard query latency --quantile 0.5,0.99 --from 2024-03-01 --to 2024-03-08
  storyboard query latency --group-by region --sort p99 --limit 10 --format markdown
  storyboard query latency --share 250 --last 24h --step 1h --where 'region!=eu'
  storyboard query latency --quantile p99 --from now-6h --step 5m --window 1h
  storyboard query latency --quantile 0.99 --step month --timezone Europe/Paris
  storyboard query service --measure ms --stats --last 7d
  storyboard query pages --top 10 --group-by region --format json
)"};
}

CommandHelp compare_help() {
  return {
      R"(Usage: storyboard compare DATASET (--quantile Q | --stats | --top K) [OPTIONS]

Shows a range beside the one before it, and finds the groups that account for the difference. It
names a group only if its change is beyond both the bounds and chance.
)",
      with_output(compare_options()),
      R"(  storyboard compare latency --quantile p99 --from 2024-03-01T14:10 --to 2024-03-01T14:40
  storyboard compare latency --stats --last 1d --vs-from 2024-03-01 --group-by region
  storyboard compare latency --quantile p99 --where region=eu --vs-where region=us
  storyboard compare pages --top 10 --last 1d
)"};
}

void ask_and_print(const CommandLine& line, idl::Query (*read)(const Options&)) {
  const std::string path = line.operand("DATASET");
  const std::string format = line.choice("format", {"table", "markdown", "json", "csv"});
  idl::Query query = read(line);

  idl::Answer result;
  if (const auto client = read_client(line)) {
    line.refuse({"memory"}, "is the server's to set, with --query-memory");
    if (has_range(line)) read_range(line, client->schema(path), query);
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
  std::string text;
  write_answer(format, query, result, [&](std::string_view more) {
    text += more;
    if (text.size() >= 64 * kKiB) print_result(std::exchange(text, {}));
  });
  print_result(text);
  if (format != "json" && query.explain) print_note(plan_text(result));
  for (const std::string& note : result.notes) print_note("Note: " + printable(note) + ".\n");
}

}  // namespace

void query_command(Arguments arguments) {
  ask_and_print(CommandLine::parse(arguments, query_help()), read_query);
}

void compare_command(Arguments arguments) {
  ask_and_print(CommandLine::parse(arguments, compare_help()), read_comparison);
}

}  // namespace storyboard
