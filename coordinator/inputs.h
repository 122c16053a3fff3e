#pragma once

#include "common/input/inspect.h"

namespace storyboard {

/// Finds the job's files that have something to read, in the order of its inputs, and checks that
/// they go together and with the dataset. Throws an Error.
InspectedInput inspect_inputs(const idl::Job& job, FileTree& files);

}  // namespace storyboard
