#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/store/transaction.h"

namespace storyboard {

/// Writes again, without the `removed` segments, the runs that have any. If there are many small
/// runs, packs the latest together. All other summaries and their bounds stay as they are. Returns
/// what takes the place of the view's runs, each with its outline.
std::vector<idl::Run> rewrite_runs(const View& view, SegmentRange removed,
                                   Transaction& transaction);

/// What becomes of a series when its pages are copied.
struct Fate {
  std::string key;
  SegmentRange removed = {};
  /// Gives each of its chains a number that no other chain under the new key has. Empty if the
  /// series stays where it is.
  std::function<int64_t(int64_t chain)> renumber = {};

  int64_t chain_for(int64_t chain) const {
    return renumber && chain != kLooseChain ? renumber(chain) : chain;
  }
};
using Fates = std::function<Fate(const std::string& key)>;

/// Copies what is left of some runs of a view with the schema `from`, for a view with the schema
/// `to`. The two have the same blocks. Adds the new runs, which are cut by time, to the `result`.
void copy_runs(const Schema& from, const Schema& to, const Indexes& runs, const Fates& fates,
               Transaction& transaction, std::vector<idl::Run>& result);

}  // namespace storyboard
