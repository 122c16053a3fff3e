#pragma once

#include <vector>

#include "cli/options/command_line.h"

namespace storyboard {

// The parts of `storyboard engine`, as its help describes them.

/// Parses the options of an ingest, and `more`. Refuses what goes with a coordinator of one's own.
CommandLine parse_ingest(Arguments arguments, const std::vector<OptionGroup>& more = {});

void drive_command(Arguments arguments);
void run_command(Arguments arguments);
void lead_command(Arguments arguments);

}  // namespace storyboard
