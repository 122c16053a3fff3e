#pragma once

#include <vector>

#include "common/store/cube_index.h"
#include "common/store/rewrite.h"

namespace storyboard {

/// Writes what is left of a run of a cube once its cells have met their fates, which depend only on
/// the `named` dimensions. Adds the runs to the `result`, and returns the records that were
/// renamed. Returns nothing, and writes nothing, if all cells stay as they are.
std::optional<Weight> recast_layers(const Schema& schema, const PageFile& run, const Fates& fates,
                                    DimensionSet named, Transaction& transaction,
                                    std::vector<idl::Run>& result);

}  // namespace storyboard
