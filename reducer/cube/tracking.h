#pragma once

#include <span>
#include <vector>

#include "common/job/cube_blobs.h"
#include "reducer/cube/workload.h"

namespace storyboard {

/// How many positions of a cube to track errors at: enough that the gaps between them matter less
/// than the error of PPS summaries, as far as the time for so many cells allows.
size_t tracking_width(int64_t entries, int64_t inexact_cells);

/// The groups whose errors balancing tracks: those that add most to the workload's mean error,
/// within fixed limits on the state and on the work for each cell.
class GroupChoice {
 public:
  /// `spreads` has each cell's records for an entry, or 0 if it is stored exactly.
  GroupChoice(const Workload& workload, const CellTable& cells, std::span<const double> spreads,
              size_t width, absl::FunctionRef<void()> pause);

  const std::vector<Tracking::Group>& groups() const { return groups_; }

  /// The cell's tracked groups, where `weight` is that of all its groups, tracked or not.
  void memberships(size_t cell, double weight, std::vector<Membership>& out) const;

 private:
  std::vector<Tracking::Group> groups_;
  std::vector<double> weights_;
  // The groups of cell i are members_[first_member_[i]] and on, up to those of the next.
  std::vector<uint32_t> first_member_;
  std::vector<uint32_t> members_;
};

}  // namespace storyboard
