#pragma once

#include <vector>

#include "common/store/transaction.h"

namespace storyboard {

/// Writes again, without the `removed` segments, the runs that have any. If there are many small
/// runs, packs the latest together. All other summaries and their bounds stay as they are. Returns
/// what takes the place of the view's runs, each with its outline.
std::vector<idl::Run> rewrite_runs(const View& view, SegmentRange removed,
                                   Transaction& transaction);

}  // namespace storyboard
