#pragma once

#include <set>
#include <span>
#include <string>
#include <vector>

#include "idl/job_types.h"

namespace storyboard {

// Comparing the options that a job states with those that its dataset has, or once had.

/// Each option that some views of one dataset have, with its value, as History keeps them.
std::set<int64_t> option_checksums(std::span<const idl::Schema> views);

/// The options that a job states with the values that they had before an `alter`.
std::vector<std::string> outdated_options(const idl::Job& job,
                                          std::span<const idl::Schema> dataset);

/// Throws a UsageError if an option that the job states differs from those of the dataset's views.
void check_stated(const idl::Job& job, std::span<const idl::Schema> dataset);

}  // namespace storyboard
