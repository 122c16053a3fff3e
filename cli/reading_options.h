#pragma once

#include <vector>

#include "cli/command_line.h"
#include "idl/input_types.h"

namespace storyboard {

/// For any command that takes times.
std::vector<Option> time_options();
/// For files.
std::vector<Option> file_options();

idl::Reading read_reading(const CommandLine& line);

}  // namespace storyboard
