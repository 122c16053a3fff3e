#pragma once

#include "cli/options/command_line.h"
#include "common/store/grain.h"
#include "idl/job_types.h"

namespace storyboard {

/// What the help calls a rollup.
constexpr const char* kRollupValue = "[DIM,...]@STEP";
/// Reads such a value. Throws a UsageError that names the option.
Grain read_grain(const std::string& option, const std::string& text);

void make_dry_run(idl::Job& job);
/// --dry-run, which every job takes.
std::vector<OptionOf<idl::Job>> dry_run_options();

CommandHelp ingest_help();
idl::Job read_job(const CommandLine& line);
/// For other processes, which share the file system but not the working directory.
idl::Job with_absolute_paths(idl::Job job);

}  // namespace storyboard
