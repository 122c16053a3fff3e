#pragma once

#include "cli/options/command_line.h"
#include "idl/job_types.h"

namespace storyboard {

/// Runs an append with --new-only again and again, until a signal comes or its pipe ends. A job
/// that fails is reported, and a later one takes its lines. Only the first and the last job throw.
void follow(const CommandLine& line, const idl::Job& job);

}  // namespace storyboard
