#include "common/summary/cube/balancer.h"

namespace storyboard {

void Balancer::visit(CellProfile& cell, bool first_round, GroupErrors& groups) {
  if (cell.exact) return;
  for (auto* vector : {&truth_, &before_, &after_}) vector->resize(width());
  others_.resize(width());
  read_sparse(cell.truth, truth_);
  if (first_round) {
    std::ranges::fill(before_, 0);
  } else {
    subtract(truth_, cell.choice, before_);
  }
  groups.blend(cell.groups, before_, others_);
  std::vector<Entry> choice = choose(cell, truth_, others_);
  if (!first_round && choice == cell.choice) return;
  cell.choice = std::move(choice);
  subtract(truth_, cell.choice, after_);
  groups.replace(cell.groups, before_, after_);
}

Summary Balancer::finish(const CellProfile& cell, GroupErrors& groups, ItemTable& items) {
  Summary summary = exact_summary(RecordsInMemory(cell.kept), items);
  summary.segment = cell.cell;
  summary.total = cell.total;
  summary.moments = cell.moments;
  if (cell.exact) return summary;
  summary.form = Summary::Form::kWeighted;
  settle(cell, truth_, summary, items, after_);
  groups.add_mass(cell.groups, after_);
  return summary;
}

ErrorRange Balancer::bounds_of(const GroupErrors& groups, size_t group, int64_t cells) const {
  ErrorRange range;
  range += extremes(groups, group);
  range += {0, cells * (groups.unit() - 1)};
  return range;
}

}  // namespace storyboard
