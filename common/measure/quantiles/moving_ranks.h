#pragma once

#include <array>
#include <span>
#include <vector>

#include "common/measure/quantiles/rank_accumulator.h"

namespace storyboard {

/// The entries of a window that moves over some steps. The values of all steps are sorted once.
/// Each has the weight that it has in the window, and those are summed in groups of 64 and of
/// 4,096. So an entry enters or leaves with three additions, and a rank takes a few hundred.
class MovingRanks final : public RankedEntries {
 public:
  /// Takes the entries of each step. The window starts empty.
  explicit MovingRanks(std::vector<std::vector<Entry>> steps);

  /// `times` is 1 for a step that enters, and -1 for one that leaves.
  void add(size_t step, Weight times);

  Weight error() const override { return 0; }
  Weight rank(Key key) const override;
  std::optional<Key> select(Weight rank) const override;
  std::optional<Key> at_or_below(Key key) const override;
  std::optional<Key> at_or_above(Key key) const override { return select(rank(key - 1) + 1); }

 private:
  static constexpr size_t kGroupBits = 6;

  std::vector<Key> keys_;
  std::vector<std::vector<Entry>> steps_;  // with positions in keys_ in place of the keys
  std::array<std::vector<Weight>, 3> sums_;
};

}  // namespace storyboard
