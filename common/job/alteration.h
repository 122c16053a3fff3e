#pragma once

#include "idl/job_types.h"

namespace storyboard {

// How a job changes the options of its dataset. Each function changes the schemas in the job's
// base.

/// For any job but `alter`: takes on the options that an append may change, and throws a UsageError
/// if another is not the dataset's. An option as it was before an `alter` counts as not given, so
/// that a running --follow and a scheduled command go on.
void take_options(idl::Job& job);

/// For `alter`. Throws a UsageError for what cannot be done.
void alter_views(idl::Job& job);

/// For a replace: a measure or dimension that was added is known in the replaced range too.
void note_backfill(idl::Job& job);

}  // namespace storyboard
