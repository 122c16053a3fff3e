#pragma once

#include <cstdint>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "cli/commands.h"

namespace storyboard {

struct Option {
  /// Without dashes; "output,o" also gives it a short form.
  std::string name;
  /// What the help calls its value; empty for a switch.
  std::string value;
  std::string help;
  bool repeats = false;
};

struct OptionGroup {
  std::string title;
  std::vector<Option> options;

  OptionGroup with(const std::vector<Option>& more) && {
    options.insert(options.end(), more.begin(), more.end());
    return std::move(*this);
  }
};

struct CommandHelp {
  std::string introduction;
  std::vector<OptionGroup> groups;
  std::string examples;
};

/// A command's parsed arguments. Anything wrong with them is a UsageError that names the option.
class CommandLine {
 public:
  /// Prints the help and returns nothing if it was asked for. If the command has a "config" option,
  /// its file supplies the options that the arguments leave out.
  static std::optional<CommandLine> parse(Arguments arguments, const CommandHelp& help);

  const std::vector<std::string>& operands() const { return operands_; }
  /// The only operand, which the help calls `name`.
  std::string operand(std::string_view name) const;

  void expect_no_operands() const;

  /// Throws "--option WHY" for any of them that is given.
  void refuse(const std::vector<std::string>& options, std::string_view why) const;

  bool has(const std::string& option) const { return values_.contains(option); }
  /// Which of the options was given, if any; two are an error.
  std::optional<std::string> one_of(std::initializer_list<std::string> options) const;

  std::optional<std::string> text(const std::string& option) const;
  /// Every value of an option that repeats.
  std::vector<std::string> all(const std::string& option) const;
  /// The same, each split at commas.
  std::vector<std::string> list(const std::string& option) const;
  std::vector<double> numbers(const std::string& option) const;
  std::optional<int64_t> integer(const std::string& option, int64_t least, int64_t most) const;
  std::optional<int64_t> seconds(const std::string& option) const;
  std::optional<int64_t> bytes(const std::string& option) const;
  /// One of `choices`, the first by default.
  std::string choice(const std::string& option, const std::vector<std::string>& choices) const;

  /// "--option: 'value' is not EXPECTED".
  [[noreturn]] static void reject(const std::string& option, std::string_view value,
                                  std::string_view expected);

 private:
  std::vector<std::string> operands_;
  std::map<std::string, std::vector<std::string>> values_;
};

}  // namespace storyboard
