#pragma once

#include "common/job/options/option.h"
#include "idl/query_types.h"

namespace storyboard {

/// What both `storyboard query` and the JSON API take, in the sections of the help. Each adds its
/// own options for the output.
std::vector<OptionGroup> query_options();

/// The same for `storyboard compare`.
std::vector<OptionGroup> compare_options();

/// Each reads those options, but for the times at the ends of ranges.
idl::Query read_query(const Options& options);
idl::Query read_comparison(const Options& options);

/// A query that has only the filters and conditions of --where.
idl::Query read_selection(const Options& options);

/// Whether any such time is given.
bool has_range(const Options& options);
/// Adds those times, which are in the query's time zone or else the dataset's.
void read_range(const Options& options, const idl::Schema& schema, idl::Query& query);

}  // namespace storyboard
