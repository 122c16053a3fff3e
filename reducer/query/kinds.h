#pragma once

#include "common/store/dataset.h"
#include "reducer/query/selection.h"
#include "reducer/query/tally.h"

namespace storyboard {

// How each kind of dataset answers a valid query.

idl::Answer answer_intervals(const Dataset& dataset, const idl::Query& query,
                             const Selection& selection, const TallyOptions& options);
idl::Answer answer_cube(const Dataset& dataset, const idl::Query& query, const Selection& selection,
                        const TallyOptions& options);

/// Throws a UsageError if an answer would be too large.
void check_size(const idl::Question& question, int64_t windows, int64_t groups);

}  // namespace storyboard
