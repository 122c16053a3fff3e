#pragma once

#include <absl/functional/function_ref.h>

#include <optional>

#include "idl/job_types.h"

namespace storyboard {

// A commit may leave records that are older than the dataset's retention, or rollups that are
// empty. Every engine then **tidies** the dataset with further jobs, which are ordinary drops and
// downsamplings. Each finds out for itself what is due, so one that is lost or late does no harm.

/// The job to run after the one that has given this report, if any is needed.
std::optional<idl::Job> tidying_after(const idl::Job& job, const idl::IngestReport& report);

/// Runs all such jobs, and brings the report's sizes up to date. The first job stands whatever
/// becomes of these, so a failure is only a note in the report.
void tidy_after(const idl::Job& job, idl::IngestReport& report,
                absl::FunctionRef<idl::IngestReport(const idl::Job&)> run);

}  // namespace storyboard
