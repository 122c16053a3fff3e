#pragma once

#include "cli/command_line.h"
#include "common/store/schema.h"
#include "idl/job_types.h"

namespace storyboard {

CommandHelp ingest_help();
idl::Job read_job(const CommandLine& line);
/// For other processes, which share the file system but not the working directory.
idl::Job with_absolute_paths(idl::Job job);

/// The queries in a file of JSON lines, with equal ones merged, in an order of their own. Of more
/// than a cube can take, the heaviest are kept. Throws a UsageError that names the line at fault.
std::vector<idl::WorkloadQuery> read_workload_file(const std::string& path, const Schema& schema);

}  // namespace storyboard
