#pragma once

#include <absl/functional/function_ref.h>

#include "cli/options/command_line.h"
#include "common/client/job_client.h"
#include "common/job/resources.h"
#include "idl/job_types.h"

namespace storyboard {

/// Runs a job where the command line says, and reports on it.
void run_job(const CommandLine& line, const idl::Job& job);

/// The report of the job as a dry run.
idl::IngestReport dry_run_of(const CommandLine& line, idl::Job job);

/// In a terminal, and without --yes or --dry-run: asks whether to go on despite a `loss`, unless
/// that sentence is empty. Throws an Error if not.
void confirm_loss(const CommandLine& line, absl::FunctionRef<std::string()> loss);

/// The help of a command whose job reads no input: its `own` options, and those that all such have.
std::vector<OptionGroup> with_job_options(std::vector<OptionGroup> own);

/// What jobs in this process may use, and the client for those with --coordinator. Each refuses the
/// options that are for the other.
Resources resources_for_jobs(const CommandLine& line);
JobClient client_for(const CommandLine& line, const idl::Job& job);

}  // namespace storyboard
