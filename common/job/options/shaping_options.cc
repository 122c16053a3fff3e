#include "common/job/options/shaping_options.h"

#include "common/input/shaping/rules.h"

namespace storyboard {

using idl::Shaping;

std::vector<OptionOf<Shaping>> shaping_options() {
  return {
      {{"log-format", "FORMAT",
        "an nginx log_format or an Apache LogFormat string, in single quotes"},
       [](const Given& given, Shaping& shaping) { shaping.log_format = given.text(); }},
      {{"pattern", "REGEX",
        R"(for any other lines: named groups are columns, as in '(?P<ms>\d+) ms')"},
       [](const Given& given, Shaping& shaping) { shaping.pattern = given.text(); }},
      {{"record-start", "REGEX",
        "for records of several lines: a line that matches starts one, as in '^# Time:'"},
       [](const Given& given, Shaping& shaping) { shaping.__set_record_start(given.text()); }},
      {{"skip-unmatched", "",
        "leave out the lines that do not fit the format; they are not bad rows"},
       [](const Given&, Shaping& shaping) { shaping.__set_skip_unmatched(true); }},
      {{"wrapper", "KIND",
        "what the lines are inside: docker, cri, kubectl, syslog, journal, time or none (default: "
        "what each file shows)"},
       [](const Given& given, Shaping& shaping) { shaping.__set_wrapper(given.text()); }},
      {{"records", "PATH", "for JSON: the nested arrays that have them, as in 'data[].spans[]'"},
       [](const Given& given, Shaping& shaping) { shaping.__set_records(given.text()); }},
      {{"missing", "TEXT", "a further way to write that there is no value, as in --missing=-1",
        true},
       [](const Given& given, Shaping& shaping) { shaping.missing = given.all(); }},
      {{"unit", "COL=[FROM:]TO",
        "the unit to have a column's numbers in, such as ms (default: seconds for durations); "
        "with FROM, as in s:ms, bare numbers are converted",
        true},
       [](const Given& given, Shaping& shaping) {
         for (const std::string& text : given.all()) {
           const size_t equals = text.rfind('=');
           if (equals == std::string::npos)
             Options::reject(given.name(), text, "COL=UNIT, as in took=ms or took=s:ms");
           shaping.units[text.substr(0, equals)] = text.substr(equals + 1);
         }
       }},
      {{"keep", "CONDITION",
        "take only such rows: a column, one of = != < <= > >= ~ !~, and a value, as in "
        "'status<500' or 'path!~^/health'",
        true},
       [](const Given& given, Shaping& shaping) { shaping.keep = given.all(); }},
      {{"extract", "NAME=COL~REGEX",
        "make a column of the first group, or else all that matches, as in 'route=path~^/[^/]*'",
        true},
       [](const Given& given, Shaping& shaping) { shaping.extract = given.all(); }},
      {{"compute", "'NAME=COL - COL'",
        "make a column of the difference of two times or numbers, as in 'took=end - start'", true},
       [](const Given& given, Shaping& shaping) { shaping.__set_compute(given.all()); }},
      {{"route", "NAME=COL",
        "make a column of a path with :id for its numbers, UUIDs and hashes, as in route=path",
        true},
       [](const Given& given, Shaping& shaping) { shaping.__set_route(given.all()); }},
  };
}

Shaping read_shaping(const Options& options) {
  Shaping shaping;
  const auto description = options.one_of({"format", "log-format", "pattern"});
  read_options(shaping_options(), options, shaping);
  if (description && description != "format")
    shaping.time_format = options.text("time-format").value_or("");
  validate(shaping);
  return shaping;
}

bool unset_option(const std::string& name, Shaping& shaping) {
  bool is_known = false;
  const auto unset = [&](const char* option, auto& field) {
    is_known |= name == option;
    if (name == option) field = {};
    return field != std::decay_t<decltype(field)>();
  };
  unset("log-format", shaping.log_format);
  unset("pattern", shaping.pattern);
  if (shaping.log_format.empty() && shaping.pattern.empty()) shaping.time_format.clear();
  unset("missing", shaping.missing);
  unset("unit", shaping.units);
  unset("keep", shaping.keep);
  unset("extract", shaping.extract);
  auto& has = shaping.__isset;
  has.compute = unset("compute", shaping.compute);
  has.route = unset("route", shaping.route);
  has.wrapper = unset("wrapper", shaping.wrapper);
  has.records = unset("records", shaping.records);
  has.record_start = unset("record-start", shaping.record_start);
  has.skip_unmatched = unset("skip-unmatched", shaping.skip_unmatched);
  return is_known;
}

std::vector<std::pair<std::string, std::string>> options_of(const Shaping& shaping) {
  std::vector<std::pair<std::string, std::string>> options;
  const auto add = [&](const char* name, const std::string& value) {
    if (!value.empty()) options.emplace_back(name, value);
  };
  add("--log-format", shaping.log_format);
  add("--pattern", shaping.pattern);
  add("--time-format", shaping.time_format);
  add("--record-start", shaping.record_start);
  if (shaping.skip_unmatched) options.emplace_back("--skip-unmatched", "");
  add("--wrapper", shaping.wrapper);
  add("--records", shaping.records);
  for (const std::string& text : shaping.missing) add("--missing", text);
  for (const auto& [column, unit] : shaping.units)
    add("--unit", std::string(column).append("=").append(unit));
  for (const std::string& text : shaping.extract) add("--extract", text);
  for (const std::string& text : shaping.compute) add("--compute", text);
  for (const std::string& text : shaping.route) add("--route", text);
  for (const std::string& text : shaping.keep) add("--keep", text);
  return options;
}

}  // namespace storyboard
