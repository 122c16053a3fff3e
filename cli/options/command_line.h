#pragma once

#include <string>
#include <vector>

#include "cli/commands/commands.h"
#include "common/job/options/option.h"

namespace storyboard {

struct CommandHelp {
  std::string introduction;
  std::vector<OptionGroup> groups;
  std::string examples;
};

/// Ends a command that has already said all there is to say.
struct Exit {
  int status;
};

/// A command's parsed arguments.
class CommandLine : public Options {
 public:
  /// Prints the help and throws an Exit if it was asked for. If the command has a "config" option,
  /// its file supplies the options that the arguments leave out.
  static CommandLine parse(Arguments arguments, const CommandHelp& help);

  const std::vector<std::string>& operands() const { return operands_; }
  /// The only operand, which the help calls `name`.
  std::string operand(std::string_view name) const;

  void expect_no_operands() const;

 private:
  explicit CommandLine(Values values) : Options(std::move(values)), operands_(all("")) {}
  std::vector<std::string> operands_;
};

}  // namespace storyboard
