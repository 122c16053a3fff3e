#pragma once

#include <vector>

#include "common/input/inspect.h"
#include "common/job/task_context.h"
#include "idl/cluster_types.h"

namespace storyboard {

/// All that a job's tasks need to know of its input.
struct CutInput {
  std::vector<idl::Split> splits;
  /// These two as in InspectedInput.
  idl::ScanTotals passed_over;
  std::vector<int32_t> forgotten = {};
};

/// The splits of files that have been inspected.
std::vector<idl::Split> cut_splits(const idl::Tuning& tuning, std::span<const InspectedFile> files);

/// The same for all that inspect_inputs() finds.
CutInput cut_splits(const idl::Job& job, FileTree& files);

}  // namespace storyboard
