#pragma once

#include <deque>
#include <map>
#include <vector>

#include "common/store/view.h"

namespace storyboard {

/// A measure with fewer entries is answered quickly enough without rollups.
constexpr int64_t kLeastEntriesForRollups = 1 << 19;

/// Chooses a measure's rollups from the indexes of its base alone.
///
/// Dimensions with few values share a rollup, and each of the others gets its own. Each takes the
/// shortest of the segments 1m, 1h, 1d, 16d and so on at which it has an eighth of the base's bytes
/// or less. Then come one without dimensions, and longer segments of all as long as those help.
/// Together they take under a third of the base's bytes.
class RollupChoice {
 public:
  /// The view outlives the choice.
  explicit RollupChoice(const View& finest) : finest_(&finest) {}

  std::vector<Grain> grains();

  /// The size for a rollup: rollup_size(), or up to four times that where it costs next to nothing.
  int size_for(const Grain& grain);

 private:
  /// A set of dimensions, with a bit for each.
  using Dimensions = uint32_t;

  struct Candidate {
    Dimensions dimensions = 0;
    int64_t seconds = 0;
  };

  /// Each cost, with the number of groups that have it.
  using GroupCosts = std::map<int64_t, int64_t>;

  /// What is known of one view of the base. A cost is in entries, and an annex counts as some
  /// entries.
  struct Part {
    int64_t segment_seconds = 0;
    /// The time that its blocks span, each from its first record to its last.
    int64_t seconds = 0;
    int64_t cost = 0;
    /// For each series of each run: its cost, and a hash of each dimension's value.
    std::deque<int64_t> costs;
    std::deque<uint64_t> hashes;
    std::map<Dimensions, GroupCosts> group_costs;

    const GroupCosts& groups(Dimensions dimensions);
  };

  /// Reads the indexes, the first time that it is called.
  void survey();
  Part survey(const View& view) const;
  int64_t summary_cost(int size) const;

  /// The cost of a rollup, and that of the part of the base that it would cover.
  int64_t cost(Candidate candidate, int size);
  int64_t base_cost(int64_t seconds) const;

  /// The rollup with these dimensions and the shortest segments that are cheap enough. Its seconds
  /// are 0 if none are.
  Candidate shortest(Dimensions dimensions);
  std::vector<Candidate> share_out_dimensions();

  const View* finest_;
  std::vector<Part> parts_;
  int64_t seconds_ = 0;
};

}  // namespace storyboard
