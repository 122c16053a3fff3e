#pragma once

#include "idl/query_types.h"

namespace storyboard {

// A dataset that is spread over servers is the sum of its parts.

/// Adds a part's figures to those of the whole. Throws an idl::ServiceError that names the
/// difference unless their summaries can be added up. Options that affect only accuracy may differ.
void add_part(idl::DatasetInfo& whole, const idl::DatasetInfo& part);

}  // namespace storyboard
