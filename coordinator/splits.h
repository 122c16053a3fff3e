#pragma once

#include <vector>

#include "common/job/task_context.h"
#include "idl/cluster_types.h"

namespace storyboard {

/// Reads each input's header, checks that it has the job's columns, and cuts the rest into splits,
/// in the order of the inputs. Throws an InputError or an IoError.
std::vector<idl::Split> cut_splits(const idl::Job& job, const InputOpener& open);
std::vector<idl::Split> cut_splits(const idl::Job& job, FileSystem& files);

}  // namespace storyboard
