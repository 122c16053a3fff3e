#include <fmt/core.h>
#include <sys/resource.h>

#include <array>
#include <csignal>
#include <cstdint>
#include <new>
#include <vector>

#include "cli/commands/commands.h"
#include "cli/options/command_line.h"
#include "cli/output/terminal.h"
#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/store/manifest.h"
#include "idl/service_types.h"

namespace storyboard {
namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

struct Command {
  std::string_view name;
  void (*run)(Arguments);
  std::string_view purpose;
  /// In the help, the heading of the group that starts with this command.
  std::string_view heading = {};
};

constexpr auto kCommands = std::to_array<Command>({
    {"peek", peek_command, "show a file's format and columns, and a command to ingest it",
     "Every day"},
    {"ingest", ingest_command, "summarise files into a dataset, add them to one, or follow a log"},
    {"query", query_command, "ask for quantiles, shares, top items or distinct counts"},
    {"compare", compare_command, "show what changed between two ranges, and in which groups"},
    {"serve", serve_command, "serve datasets to browsers, Grafana and Thrift clients"},
    {"list", list_command, "list the datasets in a directory or on a server",
     "Looking at datasets"},
    {"info", info_command, "show a dataset's schema, range, size and error bounds"},
    {"verify", verify_command, "check every byte of a dataset"},
    {"alter", alter_command, "change a dataset's measures, dimensions, filters or retention",
     "Keeping them for years"},
    {"merge", merge_command, "add up the datasets of several hosts or periods"},
    {"drop", drop_command, "remove a dataset's old records, or those of some series"},
    {"downsample", downsample_command, "keep a dataset's old records in longer segments"},
    {"rollup", rollup_command, "add or remove coarser summaries that make queries faster"},
    {"coordinator", coordinator_command, "hand out ingest jobs to workers; 'serve' commits them",
     "On a cluster"},
    {"worker", worker_command, "run a coordinator's tasks"},
    {"jobs", jobs_command, "list, show or cancel a coordinator's jobs"},
    {"keygen", keygen_command, "make a cluster key"},
    {"engine", engine_command, "what the Slurm and Spark launchers call"},
});

std::string overview() {
  std::string text =
      "Storyboard keeps small summaries of logs and tables, and answers from them with bounds.\n\n"
      "Usage: storyboard COMMAND [OPTIONS]\n";
  for (const Command& command : kCommands) {
    if (!command.heading.empty()) text += fmt::format("\n{}:\n", command.heading);
    text += fmt::format("  {:<13}{}\n", command.name, command.purpose);
  }
  return text + R"(
Example:
  storyboard ingest requests.csv -o latency --quantiles ms --time time --segment 5m
  storyboard query latency --quantile 0.5,0.99 --step day

Inputs and datasets may be s3://BUCKET/PREFIX, with the settings of the AWS command line.
'storyboard COMMAND --help' explains a command; 'storyboard --version' shows the version.
)";
}

void dispatch(std::vector<std::string> arguments, std::string& help_command) {
  if (arguments.empty()) {
    print_note(overview());
    throw Exit{kWrongUsage};
  }
  if (arguments[0] == "help" && arguments.size() > 1) arguments = {arguments[1], "--help"};
  const std::string& name = arguments[0];
  if (name == "--help" || name == "-h" || name == "help") return print_result(overview());
  if (name == "--version") {
    return print_result(
        fmt::format("storyboard {} (dataset format {})\n", STORYBOARD_VERSION, kFormatVersion));
  }
  std::vector<std::string> names;
  for (const Command& command : kCommands) {
    names.emplace_back(command.name);
    if (command.name != name) continue;
    help_command = fmt::format("storyboard {} --help", name);
    return command.run(Arguments(arguments).subspan(1));
  }
  throw UsageError(
      fmt::format("there is no command {}.{}", in_quotes(name), suggestion(name, names)));
}

int run(std::vector<std::string> arguments) {
  std::string help_command = "storyboard --help";
  try {
    dispatch(std::move(arguments), help_command);
    return 0;
  } catch (const Exit& exit) {
    return exit.status;
  } catch (const UsageError& error) {
    print_note(fmt::format("storyboard: {}\nSee '{}'.\n", error.what(), help_command));
    return kWrongUsage;
  } catch (const idl::ServiceError& error) {
    print_note(fmt::format("storyboard: {}\n", printable_lines(error.message)));
    if (error.kind == idl::ErrorKind::INVALID_REQUEST) {
      print_note(fmt::format("See '{}'.\n", help_command));
      return kWrongUsage;
    }
  } catch (const Error& error) {
    print_note(fmt::format("storyboard: {}\n", error.what()));
  } catch (const std::bad_alloc&) {
    print_note("storyboard: out of memory\n");
  } catch (const std::exception& error) {
    print_note(fmt::format("storyboard: internal error: {}\n", error.what()));
  }
  return kFailed;
}

}  // namespace
}  // namespace storyboard

// The library of Highway 1.0 spends 4 ms timing the clock whenever it is loaded, for benchmarks
// that this program never runs. The loader calls this definition in its place.
namespace hwy::platform {
[[gnu::weak, gnu::visibility("default")]] uint64_t TimerResolution() { return 1; }
}  // namespace hwy::platform

int main(int argc, char** argv) {
  // Past a file size limit, a write should fail like one to a full disk, not kill the process.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  // The usual soft limit is 1,024. A dataset keeps the runs of all its views open, and each of a
  // server's connections takes four descriptors.
  if (rlimit files{}; ::getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    ::setrlimit(RLIMIT_NOFILE, &files);
  }
  return storyboard::run({argv + 1, argv + argc});
}
