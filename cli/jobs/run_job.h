#pragma once

#include "cli/options/command_line.h"
#include "common/client/job_client.h"
#include "common/job/resources.h"
#include "idl/job_types.h"

namespace storyboard {

/// Runs a job where the command line says, and reports on it.
void run_job(const CommandLine& line, const idl::Job& job);

/// The help of a command whose job reads no input: its `own` options, and those that all such have.
std::vector<OptionGroup> with_job_options(std::vector<OptionGroup> own);

/// What jobs in this process may use, and the client for those with --coordinator. Each refuses the
/// options that are for the other.
Resources resources_for_jobs(const CommandLine& line);
JobClient client_for(const CommandLine& line, const idl::Job& job);

}  // namespace storyboard
