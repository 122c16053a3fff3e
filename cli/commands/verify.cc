#include <fmt/core.h>

#include "cli/options/command_line.h"
#include "cli/output/terminal.h"
#include "common/base/text.h"
#include "common/s3/anywhere.h"
#include "common/store/dataset.h"

namespace storyboard {

void verify_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, {R"(Usage: storyboard verify DATASET

Reads every byte of a dataset and checks it. Names each damaged file, and then exits with 1.
)",
                                                          {},
                                                          "  storyboard verify latency\n"});
  const std::string path = line.operand("DATASET");
  const std::vector<std::string> problems = verify_dataset(path, any_storage());
  for (const std::string& problem : problems) print_note(fmt::format("storyboard: {}\n", problem));
  if (!problems.empty()) {
    print_note("Restore the dataset from a backup, or ingest it again with --overwrite.\n");
    throw Exit{1};
  }
  print_result(fmt::format("{} is intact.\n", printable(path)));
}

}  // namespace storyboard
