#pragma once

#include <map>
#include <vector>

#include "common/store/page.h"

namespace storyboard {

// An index is read whole, so it should be small however old the dataset is. Pages that are written
// together are therefore shared out among runs, by the segments that they start with.

/// A run ends with the first block that brings it to this many pages.
constexpr int64_t kRunPages = 4096;
/// A run ends inside a block, and is then **sealed**, if it and the rest of the block both have
/// this many. That happens where series come and go.
constexpr int64_t kSealedRunPages = 8 * kRunPages;

/// Decides which run each of some pages goes into.
class RunCuts {
 public:
  /// The schema outlives it.
  explicit RunCuts(const Schema& schema) : schema_(&schema) {}

  /// Call count() for all pages, then cut(), and then the others.
  void count(const PageInfo& page);
  void cut();

  size_t runs() const { return starts_.size() + 1; }
  size_t run_of(const PageInfo& page) const;
  bool is_sealed(size_t run) const { return run < seals_.size() && seals_[run]; }

 private:
  const Schema* schema_;
  std::map<int64_t, int64_t> pages_;  // by the first segment of the stretch in which they start
  std::vector<int64_t> starts_;       // of all runs but the first
  std::vector<bool> seals_;           // of all but the last
};

}  // namespace storyboard
