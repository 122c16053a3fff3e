#include "cli/command_line.h"

#include <fmt/format.h>

#include <boost/program_options.hpp>
#include <charconv>
#include <fstream>
#include <sstream>

#include "cli/terminal.h"
#include "common/base/errors.h"
#include "common/base/file.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/number.h"

namespace storyboard {
namespace {

namespace po = boost::program_options;

using Values = std::map<std::string, std::vector<std::string>>;

constexpr size_t kHelpIndent = 28;
constexpr size_t kHelpWidth = 100;

std::string long_name(const Option& option) { return option.name.substr(0, option.name.find(',')); }

std::string option_help(const Option& option) {
  const size_t comma = option.name.find(',');
  std::string text = fmt::format(
      "  {}--{} {}", comma == std::string::npos ? "" : "-" + option.name.substr(comma + 1) + ", ",
      long_name(option), option.value);
  size_t line_start = 0;
  text.resize(std::max(text.size() + 1, kHelpIndent - 1), ' ');
  std::istringstream words(option.help);
  for (std::string word; words >> word; text += ' ' + word) {
    if (text.size() - line_start + word.size() < kHelpWidth) continue;
    line_start = text.size() + 1;
    text += '\n' + std::string(kHelpIndent - 1, ' ');
  }
  return text + '\n';
}

std::string help_text(const CommandHelp& help) {
  std::string text = help.introduction;
  for (const OptionGroup& group : help.groups) {
    text += fmt::format("\n{}:\n", group.title);
    for (const Option& option : group.options) text += option_help(option);
  }
  return text + "\nExamples:\n" + help.examples;
}

/// A command's options as Boost wants them, and the rules that it does not check.
class Grammar {
 public:
  explicit Grammar(const CommandHelp& help) {
    description_.add_options()("help,h", "");
    for (const OptionGroup& group : help.groups) {
      for (const Option& option : group.options) {
        if (option.value.empty()) {
          description_.add_options()(option.name.c_str(), "");
        } else {
          description_.add_options()(option.name.c_str(), po::value<std::string>(), "");
        }
        options_[long_name(option)] = option;
        spellings_.push_back("--" + long_name(option));
      }
    }
  }

  /// Operands are the values of the option without a name.
  Values read_arguments(Arguments arguments) const {
    constexpr int kStyle =
        po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
    const std::vector<std::string> words(arguments.begin(), arguments.end());
    return collect(
        [&] { return po::command_line_parser(words).options(description_).style(kStyle).run(); });
  }

  Values read_file(const std::string& path) const {
    std::ifstream file(path);
    if (!file) throw_io_error("open", path);
    try {
      Values values = collect([&] { return po::parse_config_file(file, description_); });
      std::erase_if(
          values, [&](const auto& entry) { return is_switched_off(entry.first, entry.second[0]); });
      return values;
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("in {}: {}", printable(path), error.what()));
    }
  }

 private:
  bool is_switched_off(const std::string& name, const std::string& value) const {
    if (options_.contains(name) && !options_.at(name).value.empty()) return false;
    if (value != "true" && value != "false") CommandLine::reject(name, value, "true or false");
    return value == "false";
  }

  template <typename Parse>
  Values collect(Parse parse) const {
    Values values;
    try {
      for (const po::option& found : parse().options) {
        const std::string& name = found.string_key;
        std::vector<std::string>& list = values[name];
        list.push_back(found.value.empty() ? "" : found.value[0]);
        if (list.size() > 1 && options_.contains(name) && !options_.at(name).repeats) {
          throw UsageError(fmt::format("--{} is given more than once", name));
        }
      }
    } catch (const po::unknown_option& error) {
      std::string name = error.get_option_name();
      name = name.substr(0, name.find('='));
      throw UsageError(
          fmt::format("there is no option {}.{}", in_quotes(name),
                      suggestion(name.starts_with('-') ? name : "--" + name, spellings_)));
    } catch (const po::error& error) {
      throw UsageError(printable(error.what()));
    }
    return values;
  }

  po::options_description description_;
  std::map<std::string, Option> options_;
  std::vector<std::string> spellings_;
};

}  // namespace

std::optional<CommandLine> CommandLine::parse(Arguments arguments, const CommandHelp& help) {
  const Grammar grammar(help);
  CommandLine line;
  line.values_ = grammar.read_arguments(arguments);
  if (line.has("help")) {
    print_result(help_text(help));
    return std::nullopt;
  }
  line.operands_ = line.all("");
  if (const auto path = line.text("config")) line.values_.merge(grammar.read_file(*path));
  return line;
}

void CommandLine::reject(const std::string& option, std::string_view value,
                         std::string_view expected) {
  throw UsageError(fmt::format("--{}: {} is not {}", option, in_quotes(value), expected));
}

std::string CommandLine::operand(std::string_view name) const {
  if (operands_.empty()) throw UsageError(fmt::format("{} is missing", name));
  if (operands_.size() > 1) {
    throw UsageError(
        fmt::format("one {} is expected, but there are {}", name, name_list(operands_)));
  }
  return operands_[0];
}

void CommandLine::expect_no_operands() const {
  if (!operands_.empty())
    throw UsageError(fmt::format("{} is not an option", in_quotes(operands_[0])));
}

void CommandLine::refuse(const std::vector<std::string>& options, std::string_view why) const {
  for (const std::string& option : options) {
    if (has(option)) throw UsageError(fmt::format("--{} {}", option, why));
  }
}

std::optional<std::string> CommandLine::one_of(std::initializer_list<std::string> options) const {
  std::optional<std::string> given;
  for (const std::string& option : options) {
    if (!has(option)) continue;
    if (given)
      throw UsageError(fmt::format("--{} and --{} cannot be used together", *given, option));
    given = option;
  }
  return given;
}

std::optional<std::string> CommandLine::text(const std::string& option) const {
  return has(option) ? std::optional(values_.at(option)[0]) : std::nullopt;
}

std::vector<std::string> CommandLine::all(const std::string& option) const {
  return has(option) ? values_.at(option) : std::vector<std::string>();
}

std::vector<std::string> CommandLine::list(const std::string& option) const {
  std::vector<std::string> parts;
  for (const std::string& value : all(option)) {
    std::istringstream in(value + ',');
    for (std::string part; std::getline(in, part, ',');) parts.emplace_back(trimmed(part));
  }
  return parts;
}

std::vector<double> CommandLine::numbers(const std::string& option) const {
  std::vector<double> values;
  for (const std::string& part : list(option)) {
    const ParsedNumber number = parse_number(part);
    if (number.status == ParsedNumber::Status::kMissing) reject(option, part, "a number");
    if (number.status == ParsedNumber::Status::kBad) {
      throw UsageError(fmt::format("--{}: {} {}", option, in_quotes(part), number.reason));
    }
    values.push_back(number.value);
  }
  return values;
}

std::optional<int64_t> CommandLine::integer(const std::string& option, int64_t least,
                                            int64_t most) const {
  const auto value = text(option);
  if (!value) return std::nullopt;
  int64_t number = 0;
  const auto [end, error] = std::from_chars(value->data(), value->data() + value->size(), number);
  if (error != std::errc() || *end != '\0' || number < least || number > most) {
    reject(option, *value,
           most == INT64_MAX ? fmt::format("a whole number from {} up", least)
                             : fmt::format("a whole number from {} to {}", least, most));
  }
  return number;
}

std::optional<int64_t> CommandLine::seconds(const std::string& option) const {
  const auto value = text(option);
  const auto seconds = value ? parse_duration(*value) : std::nullopt;
  if (value && !seconds)
    reject(option, *value,
           "a duration: whole seconds, in one unit of s, m, h, d or w, as in 30s or 1.5h");
  return seconds;
}

std::optional<int64_t> CommandLine::bytes(const std::string& option) const {
  const auto value = text(option);
  const auto bytes = value ? parse_bytes(*value) : std::nullopt;
  if (value && !bytes) reject(option, *value, "a size such as 512MiB or 2GiB");
  return bytes;
}

std::string CommandLine::choice(const std::string& option,
                                const std::vector<std::string>& choices) const {
  std::string value = text(option).value_or(choices[0]);
  if (std::ranges::count(choices, value) == 0) {
    reject(option, value, fmt::format("one of {}", fmt::join(choices, ", ")));
  }
  return value;
}

}  // namespace storyboard
