#include "reducer/cube/tracking.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace storyboard {
namespace {

/// Groups times positions. Each takes two 32-bit sums, so the state is at most 64 MiB.
constexpr size_t kMostPositions = size_t{1} << 23;
/// Cells in tracked groups, counted once for each group: sets the time of a round.
constexpr size_t kMostMemberships = size_t{1} << 24;

struct Candidate {
  double benefit = 0;
  double weight = 0;
  Tracking::Group group;

  std::tuple<DimensionSet, uint32_t> place() const { return {group.dimensions, group.first_cell}; }
};

void keep_best(std::vector<Candidate>& candidates, size_t count) {
  std::ranges::sort(candidates, {}, [](const Candidate& candidate) {
    return std::pair(-candidate.benefit, candidate.place());
  });
  candidates.resize(std::min(candidates.size(), count));
}

std::vector<Candidate> best_groups(const Workload& workload, const CellTable& cells,
                                   std::span<const double> spreads, size_t count,
                                   absl::FunctionRef<void()> pause) {
  std::vector<Candidate> best;
  double cutoff = 0;
  for (const DimensionSet set : workload.groupings()) {
    pause();
    const Grouping grouping = cells.group_by(set);
    const std::vector<double> weights = workload.weights(grouping);
    std::vector<double> squares(weights.size());
    std::vector<uint32_t> members(weights.size());
    for (size_t cell = 0; cell < cells.size(); ++cell) {
      if (spreads[cell] == 0) continue;
      squares[grouping.group_of_cell[cell]] += spreads[cell] * spreads[cell];
      ++members[grouping.group_of_cell[cell]];
    }
    for (size_t group = 0; group < weights.size(); ++group) {
      // Its probability times its relative error under PPS. One cell has nothing to cancel.
      const double benefit =
          weights[group] * static_cast<double>(grouping.total[group]) * std::sqrt(squares[group]);
      if (members[group] < 2 || benefit <= cutoff) continue;
      best.push_back({benefit, weights[group], {set, grouping.first_cell[group], members[group]}});
      if (best.size() < 2 * count) continue;
      keep_best(best, count);
      cutoff = best.back().benefit;
    }
  }
  keep_best(best, count);
  return best;
}

}  // namespace

size_t tracking_width(int64_t entries, int64_t inexact_cells) {
  const auto cells = static_cast<double>(std::max<int64_t>(inexact_cells, 1));
  const double wanted =
      std::clamp(2 * static_cast<double>(entries) / std::sqrt(cells), 1024.0, 32'768.0);
  return static_cast<size_t>(std::min(wanted, std::max(0x1p26 / cells, 256.0)));
}

GroupChoice::GroupChoice(const Workload& workload, const CellTable& cells,
                         std::span<const double> spreads, size_t width,
                         absl::FunctionRef<void()> pause)
    : first_member_(cells.size() + 1) {
  std::vector<Candidate> chosen =
      best_groups(workload, cells, spreads, kMostPositions / width, pause);
  size_t memberships = 0;
  std::erase_if(chosen, [&](const Candidate& candidate) {
    if (memberships + candidate.group.cells > kMostMemberships) return true;
    memberships += candidate.group.cells;
    return false;
  });
  std::ranges::sort(chosen, {}, &Candidate::place);

  std::vector<std::pair<uint32_t, uint32_t>> pairs;  // of a cell and a group
  pairs.reserve(memberships);
  for (size_t next = 0; next < chosen.size();) {
    pause();
    const Grouping grouping = cells.group_by(chosen[next].group.dimensions);
    std::vector<int32_t> index_of(grouping.total.size(), -1);
    for (; next < chosen.size() && chosen[next].group.dimensions == grouping.dimensions; ++next) {
      index_of[grouping.group_of_cell[chosen[next].group.first_cell]] = static_cast<int32_t>(next);
      groups_.push_back(chosen[next].group);
      weights_.push_back(chosen[next].weight);
    }
    for (uint32_t cell = 0; cell < cells.size(); ++cell) {
      const int32_t index = index_of[grouping.group_of_cell[cell]];
      if (index < 0 || spreads[cell] == 0) continue;
      pairs.emplace_back(cell, index);
      ++first_member_[cell + 1];
    }
  }
  std::partial_sum(first_member_.begin(), first_member_.end(), first_member_.begin());
  members_.resize(pairs.size());
  std::vector<uint32_t> next = first_member_;
  for (const auto& [cell, group] : pairs) members_[next[cell]++] = group;
}

void GroupChoice::memberships(size_t cell, double weight, std::vector<Membership>& out) const {
  out.clear();
  for (size_t i = first_member_[cell]; i < first_member_[cell + 1]; ++i) {
    out.push_back({members_[i], static_cast<float>(weights_[members_[i]] / weight)});
  }
}

}  // namespace storyboard
