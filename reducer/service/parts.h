#pragma once

#include <string>

#include "idl/query_types.h"

namespace storyboard {

// A dataset that is spread over servers is the sum of its parts.

/// Throws an idl::ServiceError that names the difference, unless the parts' summaries can be added
/// up. Options that affect only accuracy, such as the size, may differ.
void check_addable(const idl::Schema& expected, const idl::Schema& part);

/// Adds a part's figures to those of the whole, after check_addable().
void add_part(idl::DatasetInfo& whole, const idl::DatasetInfo& part);

}  // namespace storyboard
