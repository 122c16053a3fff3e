#pragma once

#include "common/store/view.h"
#include "idl/job_types.h"

namespace storyboard {

/// Adds to `view`, and removes from it, the rollups that the job names. Unless the dataset's are
/// fixed, or it may not choose, it also chooses anew once its `base` has grown or shrunk enough.
/// The rollups that it adds are still empty.
void list_rollups(const idl::Job& job, const View& base, bool may_choose, idl::View& view);

/// With a measure's first records, the bytes of its rollups count towards --bytes-per-segment. If
/// they take too many, this removes those that ingest chose, or throws an InputError for named
/// ones.
void fit_rollups(idl::View& view, int64_t segments);

/// Throws a UsageError if the job removes a rollup that no measure has.
void check_removed_rollups(const idl::Job& job, std::span<const View> measures);

}  // namespace storyboard
