#include "cli/options/command_line.h"

#include <fmt/format.h>

#include <algorithm>
#include <boost/program_options.hpp>
#include <fstream>
#include <iterator>
#include <sstream>
#include <utility>

#include "cli/output/terminal.h"
#include "common/base/errors.h"
#include "common/base/file.h"
#include "common/base/text.h"

namespace storyboard {
namespace {

namespace po = boost::program_options;

using Values = Options::Values;

constexpr size_t kHelpIndent = 28;
constexpr size_t kHelpWidth = 100;

std::string option_help(const Option& option) {
  const size_t comma = option.name.find(',');
  std::string text = fmt::format(
      "  {}--{} {}", comma == std::string::npos ? "" : "-" + option.name.substr(comma + 1) + ", ",
      option.long_name(), option.value);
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
        options_[option.long_name()] = option;
        spellings_.push_back("--" + option.long_name());
      }
    }
  }

  /// Operands are the values of the option without a name.
  Values read_arguments(Arguments arguments) const {
    constexpr int kStyle =
        po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
    return collect([&] {
      // Boost takes quadratic time, so it gets the words in lots. A lot ends after a whole option.
      constexpr size_t kLot = 64;
      po::parsed_options all(&description_);
      std::vector<std::string> words;
      bool has_only_operands = false;
      for (size_t next = 0; next < arguments.size();) {
        const std::string& word = words.emplace_back(arguments[next++]);
        has_only_operands |= word == "--";
        const bool is_whole = !word.starts_with('-') || word.find('=') < word.size() - 1;
        if (next < arguments.size() && (words.size() < kLot || !is_whole || has_only_operands))
          continue;
        po::command_line_parser parser(std::exchange(words, {}));
        std::ranges::move(parser.options(description_).style(kStyle).run().options,
                          std::back_inserter(all.options));
      }
      return all;
    });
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

CommandLine CommandLine::parse(Arguments arguments, const CommandHelp& help) {
  const Grammar grammar(help);
  Values values = grammar.read_arguments(arguments);
  if (values.contains("help")) {
    print_result(help_text(help));
    throw Exit{0};
  }
  if (values.contains("config")) values.merge(grammar.read_file(values.at("config")[0]));
  return CommandLine(std::move(values));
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

}  // namespace storyboard
