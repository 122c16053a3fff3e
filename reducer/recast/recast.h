#pragma once

#include <vector>

#include "common/job/task_context.h"
#include "common/store/dataset.h"
#include "common/store/transaction.h"

namespace storyboard {

// Summaries add, so `alter`, `merge` and `drop --where` make none. They copy pages under other keys
// or leave them out, and every bound holds as it was. A chain that moves gets a number that no
// chain has had, so that it is never taken to go on from another in its new series.

/// Writes the views of a job that recasts(), and lists them in the manifest. `old` is the output as
/// it is, or null, and `intake` is that dataset's. Throws an Error for what cannot be done.
std::vector<idl::CommitResult> recast(const Dataset* old, const TaskContext& context,
                                      Transaction& transaction, Manifest& manifest,
                                      idl::Intake& intake);

}  // namespace storyboard
