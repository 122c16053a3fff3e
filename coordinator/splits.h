#pragma once

#include <vector>

#include "common/store/file_system.h"
#include "idl/task_types.h"

namespace storyboard {

/// A range of an input file that one Scan task reads.
struct Split {
  idl::ScanTask task;
  /// For a file's first split, the line on which it starts; else 0.
  int64_t first_line = 0;
};

/// Reads each input's header, checks that it has the job's columns, and cuts the rest into splits,
/// in the order of the inputs. Throws an InputError or an IoError.
std::vector<Split> cut_splits(const idl::Job& job, FileSystem& files);

}  // namespace storyboard
