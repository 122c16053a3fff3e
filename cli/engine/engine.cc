#include "cli/engine/engine.h"

#include <fmt/core.h>

#include "cli/options/ingest.h"
#include "cli/output/terminal.h"
#include "common/job/job.h"

namespace storyboard {
namespace {

constexpr std::string_view kHelp =
    R"(Usage: storyboard engine (check | lead | drive | run) [INGEST OPTIONS]

What storyboard-slurm and the Spark launcher call. It changes along with them, and is no interface
for other programs.

  check   checks the options of an ingest, and prints those that are for its workers
  lead    is the coordinator and the reducer of one ingest, whose workers are started elsewhere
  drive   hands out an ingest's tasks in waves, through standard input and output
  run     runs some of those tasks, in the same way
)";

void check_command(Arguments arguments) {
  const CommandLine line = parse_ingest(arguments);
  validate(read_job(line));
  line.integer("threads", 1, 1024);
  if (const auto bytes = line.bytes("memory")) print_result(fmt::format("--memory={}\n", *bytes));
  for (const char* option : {"threads", "scratch"}) {
    if (const auto value = line.text(option))
      print_result(fmt::format("--{}={}\n", option, *value));
  }
}

}  // namespace

CommandLine parse_ingest(Arguments arguments, const std::vector<OptionGroup>& more) {
  CommandHelp help = ingest_help();
  help.groups.pop_back();
  help.groups.insert(help.groups.end(), more.begin(), more.end());
  return CommandLine::parse(arguments, help);
}

void engine_command(Arguments arguments) {
  const std::string part = arguments.empty() ? "" : arguments[0];
  if (part == "check") return check_command(arguments.subspan(1));
  if (part == "lead") return lead_command(arguments.subspan(1));
  if (part == "drive") return drive_command(arguments.subspan(1));
  if (part == "run") return run_command(arguments.subspan(1));
  if (part != "--help" && part != "-h") throw UsageError("name check, lead, drive or run");
  print_result(kHelp);
}

}  // namespace storyboard
