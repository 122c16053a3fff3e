#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "common/input/options.h"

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

/// A command's parsed arguments.
class CommandLine : public Options {
 public:
  /// Prints the help and returns nothing if it was asked for. If the command has a "config" option,
  /// its file supplies the options that the arguments leave out.
  static std::optional<CommandLine> parse(Arguments arguments, const CommandHelp& help);

  const std::vector<std::string>& operands() const { return operands_; }
  /// The only operand, which the help calls `name`.
  std::string operand(std::string_view name) const;

  void expect_no_operands() const;

 private:
  explicit CommandLine(Values values) : Options(std::move(values)), operands_(all("")) {}
  std::vector<std::string> operands_;
};

}  // namespace storyboard
