#include "reducer/query/query.h"

#include "cli/network_options.h"
#include "cli/reading_options.h"
#include "cli/table.h"
#include "cli/terminal.h"
#include "common/base/text.h"
#include "common/input/columns.h"
#include "common/input/time.h"
#include "reducer/query/answer_text.h"

namespace storyboard {
namespace {

CommandHelp help() {
  return {
      R"(Usage: storyboard query DATASET (--quantile Q,... | --rank X,... | --top K | --count ITEM | --stats)
                        [OPTIONS]

Adds up a dataset's summaries. The true answer lies between each estimate's lower and upper bound.
)",
      {{"What to ask",
        {{"quantile", "Q,...", "values at these quantiles, from 0 (the min) to 1 (the max)", true},
         {"rank", "X,...", "how many records are at or below each value", true},
         {"top", "K", "the K most frequent items"},
         {"count", "ITEM", "how often an item occurs; repeat it for more items", true},
         {"stats", "", "only the exact total and, for numbers, the min, max and mean"}}},
       OptionGroup{"Which records",
                   {{"from", "TIME",
                     "such as 2024-03-01T12:00 or epoch seconds; rounded down to a segment"},
                    {"to", "TIME", "the end, which is left out; rounded up to a segment"},
                    {"last", "DURATION", "this long before the dataset's end, or before --to"},
                    {"where", "DIM=VALUE",
                     "repeat it for any of several values, or for all of several "
                     "dimensions",
                     true}}}
           .with(time_options()),
       {"How to answer",
        {{"step", "DURATION", "one row for each window of this length, counted from --from"},
         {"group-by", "DIM,...", "one row for each combination of these dimensions' values", true},
         {"format", "table|json|csv", "(default table)"},
         {"accumulator-size", "N",
          "values or items that a row keeps exactly; past it, bounds "
          "widen (default 1000000)"}}},
       server_options()},
      R"(  storyboard query latency --quantile 0.5,0.99 --from 2024-03-01 --to 2024-03-08
  storyboard query latency --rank 250 --last 24h --step 1h --where region=eu --where region=us
  storyboard query pages --top 10 --group-by region --format json
)"};
}

idl::Question read_question(const CommandLine& line) {
  const auto asked = line.one_of({"quantile", "rank", "top", "count", "stats"});
  if (!asked) throw UsageError("ask for one of --quantile, --rank, --top, --count and --stats");
  idl::Question question;
  if (asked == "quantile") question.__set_quantiles(line.numbers("quantile"));
  if (asked == "rank") question.__set_ranks(line.numbers("rank"));
  if (asked == "count") question.__set_counts(line.all("count"));
  if (asked == "stats") question.__set_stats(true);
  if (const auto top = line.integer("top", 1, kMaxRows)) question.__set_top(static_cast<int>(*top));
  return question;
}

/// All but the range, which is read in the dataset's time zone.
idl::Query read_query(const CommandLine& line) {
  idl::Query query;
  query.question = read_question(line);
  line.one_of({"from", "last"});
  if (const auto last = line.seconds("last")) query.__set_last_seconds(*last);
  if (const auto step = line.seconds("step")) query.__set_step_seconds(*step);
  for (const std::string& condition : line.all("where")) {
    const size_t equals = condition.find('=');
    if (equals == std::string::npos)
      CommandLine::reject("where", condition, "of the form DIM=VALUE");
    idl::Filter& filter = query.filters.emplace_back();
    filter.dimension = condition.substr(0, equals);
    filter.values = {condition.substr(equals + 1)};
  }
  query.group_by = line.list("group-by");
  if (const auto size = line.integer("accumulator-size", 1, INT64_MAX)) {
    query.__set_accumulator_size(*size);
  }
  return query;
}

void read_range(const CommandLine& line, const Schema& schema, idl::Query& query) {
  const idl::Reading reading = read_time_options(line);
  TimeParser parser(schema.timezone, reading.time_format, conventions_of(reading));
  const auto read = [&](const std::string& option) -> std::optional<ParsedTime> {
    const auto text = line.text(option);
    if (!text) return std::nullopt;
    const auto time = parser.parse(*text);
    if (!time)
      throw UsageError(fmt::format("--{}: {} {}", option, in_quotes(*text), parser.refusal(*text)));
    return time;
  };
  if (const auto from = read("from")) query.__set_from_time(from->seconds);
  if (const auto to = read("to")) query.__set_to_time(to->seconds + (to->has_fraction ? 1 : 0));
}

}  // namespace

int query_command(Arguments arguments) {
  const auto line = CommandLine::parse(arguments, help());
  if (!line) return 0;
  const std::string path = line->operand("DATASET");
  const std::string format = line->choice("format", {"table", "json", "csv"});
  idl::Query query = read_query(*line);

  idl::Answer result;
  if (const auto client = read_client(*line)) {
    if (line->has("from") || line->has("to"))
      read_range(*line, client->describe(path).schema, query);
    result = client->ask(path, query);
  } else {
    const Dataset dataset = Dataset::open(path);
    read_range(*line, dataset.schema(), query);
    result = answer(dataset, query);
  }
  note_missing(result.missing);
  if (format == "table") print_result(answer_table(query, result));
  if (format == "json") print_result(answer_json(query, result));
  if (format == "csv") print_result(answer_csv(query, result));
  return 0;
}

}  // namespace storyboard
