#pragma once

#include <absl/functional/function_ref.h>

#include "coordinator/scan_tracker.h"

namespace storyboard {

/// Adds a task to a graph, and returns its id.
using AddTask = absl::FunctionRef<int32_t(idl::Stage, std::vector<idl::BlobRange>)>;

/// Lays out all tasks from Gather to Commit, once Scan is done.
void add_later_stages(const idl::Job& job, const ScanTracker& scans, AddTask add);

}  // namespace storyboard
