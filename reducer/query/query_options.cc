#include "reducer/query/query_options.h"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>

#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/columns.h"
#include "common/input/values/number.h"
#include "common/input/values/time.h"
#include "common/job/options/reading_options.h"
#include "reducer/query/query.h"
#include "reducer/query/questions/order.h"
#include "reducer/query/questions/written.h"
#include "reducer/query/time/calendar.h"
#include "reducer/query/time/windows.h"

namespace storyboard {
namespace {

using idl::Query;
using QueryOptions = std::vector<OptionOf<Query>>;

void left_to_read_range(const Given& /*given*/, Query& /*query*/) {}

void read_step(const Given& given, Query& query) {
  const std::string text = given.text();
  if (const auto named = calendar_steps().find(text); named != calendar_steps().end())
    return query.__set_calendar_step(named->second);
  const auto seconds = parse_duration(text);
  if (!seconds) {
    Options::reject(given.name(), text,
                    "day, week, month, quarter, year, or a duration such as 30s, 5m or 1.5h");
  }
  query.__set_step_seconds(*seconds);
}

/// DIM=VALUE becomes a filter, which a server of any release knows. Only the server can tell
/// whether another sign before the "=" is part of a dimension's name.
void read_conditions(const Given& given, std::vector<idl::Filter>& filters,
                     std::vector<std::string>& conditions) {
  for (const std::string& text : given.all()) {
    const size_t sign = text.find_first_of("=!<>~");
    if (sign == kNotFound)
      Options::reject(given.name(), text, "a condition such as region=eu or 'status>=500'");
    if (text[sign] != '=' || (sign > 0 && text[sign - 1] == ' ')) {
      conditions.push_back(text);
      continue;
    }
    filters.emplace_back().dimension = text.substr(0, sign);
    filters.back().values = {text.substr(sign + 1)};
  }
}

void read_quantiles(const Given& given, Query& query) {
  query.question.__isset.quantiles = true;
  for (const std::string& text : given.list()) {
    const ParsedNumber number = parse_number(text);
    const auto quantile = read_percentile(text);
    if (quantile ? *quantile > 1 : number.status != ParsedNumber::Status::kNumber)
      Options::reject(given.name(), text, "a number such as 0.99, or a percentile such as p99.9");
    query.question.quantiles.push_back(quantile.value_or(number.value));
  }
}

/// Only the server knows the measure's unit, so values that may have one go as they are written.
bool has_units(const Given& given) {
  return std::ranges::any_of(given.list(), [](const std::string& text) {
    return parse_number(text).status == ParsedNumber::Status::kBad;
  });
}

QueryOptions question_options() {
  return {
      {{"quantile", "Q,...",
        "values at these quantiles, from 0 (the min) to 1 (the max), or as in p99.9", true},
       read_quantiles},
      {{"share", "X,...", "the part of the records at or below each value, such as 300 or 300ms",
        true},
       [](const Given& given, Query& query) { query.question.__set_written_shares(given.list()); }},
      {{"rank", "X,...", "how many records are at or below each value", true},
       [](const Given& given, Query& query) {
         has_units(given) ? query.question.__set_written_ranks(given.list())
                          : query.question.__set_ranks(given.numbers());
       }},
      {{"histogram", "", "the records in bins, which are the same for all rows"},
       [](const Given&, Query& query) { query.question.__set_histogram({}); }},
      {{"top", "K", "the K most frequent items"},
       [](const Given& given, Query& query) {
         query.question.__set_top(given.integer(1, int{kMaxRows}));
       }},
      {{"count", "ITEM", "how often an item occurs; repeat it for more items", true},
       [](const Given& given, Query& query) { query.question.__set_counts(given.all()); }},
      {{"distinct", "", "how many different items there are"},
       [](const Given&, Query& query) { query.question.__set_distinct(true); }},
      {{"stats", "", "the exact min, max, mean and sum"},
       [](const Given&, Query& query) { query.question.__set_stats(true); }},
      {{"totals", "",
        "only the total: the fastest way to list a dimension's values, with --group-by"},
       [](const Given&, Query& query) { query.question.__set_totals(true); }},
      {{"measure", "COL",
        "which column to ask, if the dataset has several that fit the question; as in "
        "quantiles:COL if it has several kinds of one column"},
       [](const Given& given, Query& query) { query.measure = given.text(); }},
  };
}

QueryOptions selection_options() {
  return {
      {{"from", "TIME",
        "such as 2024-03-01T12:00, now-1h or epoch seconds; rounded down to a segment"},
       left_to_read_range},
      {{"to", "TIME", "the end, which is left out; rounded up to a segment"}, left_to_read_range},
      {{"last", "DURATION", "this long before the dataset's end, or before --to"},
       [](const Given& given, Query& query) {
         given.others().one_of({"from", given.name()});
         query.__set_last_seconds(given.seconds());
       }},
      {{"where", "CONDITION",
        "a dimension, one of = != < <= > >= ~ !~, and a value or a regular expression. Records "
        "meet all conditions, but only one of a dimension's = conditions",
        true},
       [](const Given& given, Query& query) {
         read_conditions(given, query.filters, query.conditions);
         query.__isset.conditions = !query.conditions.empty();
       }},
  };
}

QueryOptions row_options() {
  return {
      {{"step", "STEP",
        "one row for each day, week, month, quarter or year of the calendar; or for each window "
        "of a length such as 5m, counted from --from"},
       read_step},
      {{"window", "DURATION", "let each step's row cover this long before the step's end"},
       [](const Given& given, Query& query) { query.__set_window_seconds(given.seconds()); }},
      {{"timezone", "ZONE",
        "for the calendar, for --from and --to, and for the table's times (default: the "
        "dataset's)"},
       [](const Given& given, Query& query) { query.__set_timezone(given.text()); }},
      {{"group-by", "DIM,...", "one row for each combination of these dimensions' values", true},
       [](const Given& given, Query& query) { query.group_by = given.list(); }},
      {{"sort", "KEY",
        "order the groups by total, sum, mean, min, max, share, distinct, or a quantile such as "
        "p99, over the whole range and highest first"},
       [](const Given& given, Query& query) { query.__set_sort(given.text()); }},
      {{"ascending", "", "lowest first"},
       [](const Given&, Query& query) { query.__set_ascending(true); }},
      {{"limit", "N", "only the first N groups; without --sort, the busiest"},
       [](const Given& given, Query& query) {
         query.__set_limit(given.integer(1, int{kMaxRows}));
       }},
      {{"finest", "", "use no rollup: slower, with the narrowest bounds"},
       [](const Given&, Query& query) { query.__set_finest(true); }},
      {{"explain", "", "also show which of the dataset's views the answer comes from"},
       [](const Given&, Query& query) { query.__set_explain(true); }},
      {{"accumulator-size", "N",
        "values or items that a row keeps exactly; past it, bounds widen (default 1000000)"},
       [](const Given& given, Query& query) {
         query.__set_accumulator_size(given.integer(1, INT64_MAX));
       }},
  };
}

QueryOptions baseline_options() {
  return {
      {{"vs-from", "TIME", "the range to compare with; by default, the one just before"},
       left_to_read_range},
      {{"vs-to", "TIME", "its end; with only one of the two, both ranges are as long"},
       left_to_read_range},
      {{"vs-where", "CONDITION",
        "compare with the records that meet these, in place of --where; by default in the same "
        "range",
        true},
       [](const Given& given, Query& query) {
         idl::Baseline& baseline = query.baseline;
         read_conditions(given, baseline.filters, baseline.conditions);
         baseline.__isset.filters = baseline.__isset.conditions = true;
       }},
  };
}

/// Those of a query's options that a comparison takes, each with any other help that it has there.
std::vector<Option> borrowed(const std::vector<Option>& wanted) {
  std::vector<Option> found;
  for (const Option& option : wanted) {
    for (const OptionGroup& group : query_options()) {
      const auto same = std::ranges::find(group.options, option.name, &Option::name);
      if (same != group.options.end()) found.push_back(option.help.empty() ? *same : option);
    }
  }
  return found;
}

Query read_all_options(const Options& options) {
  Query query;
  query.__set_measure("");
  for (const QueryOptions& declared :
       {question_options(), selection_options(), row_options(), baseline_options()})
    read_options(declared, options, query);
  return query;
}

/// "now" and "now-1h".
std::optional<ParsedTime> read_now(std::string_view text) {
  if (!text.starts_with("now")) return std::nullopt;
  const int64_t now = std::time(nullptr);
  if (text == "now") return ParsedTime{now};
  const auto offset = parse_duration(text.substr(4));
  if (!offset || (text[3] != '-' && text[3] != '+')) return std::nullopt;
  return ParsedTime{text[3] == '-' ? now - *offset : now + *offset};
}

}  // namespace

std::vector<OptionGroup> query_options() {
  return {{"What to ask; several of these combine", help_of(question_options())},
          OptionGroup{"Which records", help_of(selection_options())}.with(help_of(time_options())),
          {"How to answer", help_of(row_options())}};
}

std::vector<OptionGroup> compare_options() {
  return {
      {"What to compare",
       borrowed(
           {{"quantile", "Q",
             "a quantile such as p99, and the groups that have more records above it"},
            {"stats", "", "the mean, and the groups whose own means have added most to it"},
            {"top", "K", "the K items whose shares moved most, and the groups behind the first"},
            {"measure", "", ""}})},
      OptionGroup{"Which records; by default, those of the last hour", help_of(selection_options())}
          .with(help_of(baseline_options()))
          .with(help_of(time_options())),
      {"How to answer",
       borrowed(
           {{"group-by", "DIM,...", "list all groups of these dimensions, and search no others",
             true},
            {"limit", "N", "at most N groups (default 10, or all with --group-by)"},
            {"timezone", "ZONE", "for the ranges and the table's times (default: the dataset's)"},
            {"finest", "", ""},
            {"explain", "", ""}})}};
}

Query read_query(const Options& options) {
  Query query = read_all_options(options);
  std::vector<idl::Question> questions = one_by_one(query.question);
  if (questions.empty() && !is_sorted(query)) {
    throw UsageError(
        "ask for one or more of --quantile, --share, --rank, --histogram, --top, --count, "
        "--distinct, --stats and --totals");
  }
  // The first is one that every release knows, so that an earlier one answers and is found out.
  const auto first = std::ranges::find_if(questions, [](const idl::Question& each) {
    const auto& asks = each.__isset;
    return !asks.written_ranks && !asks.written_shares && !asks.histogram && !asks.distinct;
  });
  (query.question = {}).__set_totals(true);
  if (first != questions.end()) {
    query.question = *first;
    questions.erase(first);
  }
  if (!questions.empty()) query.__set_more_questions(questions);
  return query;
}

Query read_comparison(const Options& options) {
  if (!options.one_of({"quantile", "stats", "top"}))
    throw UsageError("say what to compare, with one of --quantile, --stats and --top");
  Query query = read_all_options(options);
  query.__isset.baseline = true;
  return query;
}

Query read_selection(const Options& options) {
  Query query;
  read_conditions(Given(options, "where"), query.filters, query.conditions);
  query.__isset.conditions = !query.conditions.empty();
  return query;
}

bool has_range(const Options& options) {
  return options.has("from") || options.has("to") || options.has("vs-from") || options.has("vs-to");
}

void read_range(const Options& options, const Schema& schema, idl::Query& query) {
  const idl::Reading reading = read_time_options(options);
  TimeParser parser(zone_name(query, schema), reading.time_format, conventions_of(reading));
  const auto read = [&](const std::string& option) -> std::optional<ParsedTime> {
    const auto text = options.text(option);
    if (!text) return std::nullopt;
    if (const auto time = read_now(*text)) return time;
    if (const auto time = parser.parse(*text)) return time;
    if (text->starts_with("now")) Options::reject(option, *text, "now, or of the form now-1h");
    throw UsageError(
        fmt::format("--{}: {} {}", option, in_quotes(*text), parser.option_refusal(*text)));
  };
  const auto read_ends = [&](const std::string& prefix, auto& range) {
    if (const auto from = read(prefix + "from")) range.__set_from_time(from->seconds);
    if (const auto to = read(prefix + "to"))
      range.__set_to_time(to->seconds + (to->has_fraction ? 1 : 0));
  };
  read_ends("", query);
  read_ends("vs-", query.baseline);
}

}  // namespace storyboard
