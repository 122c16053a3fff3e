#include <fmt/core.h>

#include "cli/options/command_line.h"
#include "cli/output/terminal.h"
#include "common/base/text.h"
#include "common/net/cluster_key.h"

namespace storyboard {

void keygen_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, {R"(Usage: storyboard keygen FILE

Writes a new cluster key to FILE, which must not exist and which only you can read. Copy it to every
machine of the cluster, and pass it to each node as --cluster-key.
)",
                                                          {},
                                                          "  storyboard keygen cluster.key\n"});
  const std::string path = line.operand("FILE");
  const ClusterKey key = ClusterKey::generate();
  key.write(path);
  print_note(fmt::format("Wrote the cluster key {} to {}.\n", key.fingerprint(), printable(path)));
}

}  // namespace storyboard
