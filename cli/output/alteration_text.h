#pragma once

#include <string>
#include <string_view>

#include "idl/job_types.h"

namespace storyboard {

/// What a dry run would do, or else what the job has done: "Would drop" or "Dropped".
inline std::string_view verb(const idl::Job& job, std::string_view would, std::string_view has) {
  return job.dry_run ? would : has;
}

/// A line for each thing that `alter` has changed.
std::string alteration_lines(const idl::Job& job, const idl::IngestReport& report);

/// A line for each step that the retention takes after any job.
std::string retention_lines(const idl::Job& job, const idl::IngestReport& report);

}  // namespace storyboard
