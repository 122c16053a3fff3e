#pragma once

#include <string>

#include "idl/job_types.h"

namespace storyboard {

/// "scanning 40%, 1,200,000 rows", and what the job waits for.
std::string progress_text(const idl::Progress& progress);

/// A line for each kind of row that was skipped, with the first bad ones, and for each thing about
/// a job that is allowed but likely not meant.
std::string warnings(const idl::Job& job, const idl::IngestReport& report);

/// What was read and what was written.
std::string closing_summary(const idl::Job& job, const idl::IngestReport& report, double seconds);

}  // namespace storyboard
