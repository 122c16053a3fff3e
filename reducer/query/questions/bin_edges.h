#pragma once

#include "reducer/query/subject.h"

namespace storyboard {

/// The edges of up to about 32 bins that take in every record of a query's rows. Bins that grow end
/// where buckets do, so their counts are exact in any view that has buckets. Values that are
/// negative, or all within a factor of two, get bins of one round width.
std::vector<double> choose_bin_edges(const Subject& subject, const idl::Query& query);

}  // namespace storyboard
