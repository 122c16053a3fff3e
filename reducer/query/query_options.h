#pragma once

#include "common/job/options/option.h"
#include "idl/query_types.h"

namespace storyboard {

/// What both `storyboard query` and the JSON API take, in the sections of the help. Each adds its
/// own options for the output.
std::vector<OptionGroup> query_options();

/// From those options, without --from and --to.
idl::Query read_query(const Options& options);

/// Adds those two, which are in the query's time zone or else the dataset's.
void read_range(const Options& options, const Schema& schema, idl::Query& query);

}  // namespace storyboard
