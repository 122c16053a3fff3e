#include "common/job/base.h"
#include "common/job/cube_blobs.h"
#include "common/job/job.h"
#include "common/summary/cube/balancer.h"
#include "worker/tasks.h"

namespace storyboard {
namespace {

void write_bounds(const Tracking& tracking, const Balancer& balancer, const GroupErrors& errors,
                  BlobWriter& out) {
  std::vector<GroupBounds> bounds;
  for (size_t index = 0; index < tracking.groups.size(); ++index) {
    const Tracking::Group& group = tracking.groups[index];
    bounds.push_back({group.first_cell, balancer.bounds_of(errors, index, group.cells)});
    if (index + 1 == tracking.groups.size() ||
        tracking.groups[index + 1].dimensions != group.dimensions) {
      put_page(out, groups_page(group.dimensions, bounds));
      bounds.clear();
    }
  }
}

/// Returns the profiles with their new choices or, after the last round, pages.
std::shared_ptr<const Blob> run_round(const TaskContext& context, int round,
                                      std::span<const BlobView> profiles, Balancer& balancer,
                                      GroupErrors& errors) {
  BlobWriter out(context.pool);
  PageWriter pages(context.schema, [&](const EncodedPage& page) { put_page(out, page); });
  pages.begin(kCellsSection);
  CellProfile cell;
  std::string bytes;
  for (const BlobView& input : profiles) {
    for (BlobReader in(input); !in.done();) {
      context.check_cancelled();
      in.string(bytes);
      ByteReader reader(bytes);
      cell.load(reader);
      balancer.visit(cell, round == 0, errors);
      if (round + 1 == kBalanceRounds) {
        ItemTable& items = pages.prepare(cell.cell, {revision_of(context.job), cell.cell});
        pages.add(balancer.finish(cell, errors, items));
        continue;
      }
      bytes.clear();
      cell.save(bytes);
      out.string(bytes);
    }
  }
  pages.flush();
  return std::move(out).finish();
}

}  // namespace

TaskOutput run_balance(const idl::BalanceTask& task, const TaskContext& context) {
  const Schema& schema = context.schema;
  const Tracking tracking = Tracking::load(context.inputs.at(0));
  const auto balancer =
      cubes_of(schema).balancing()->load_balancer(schema, tracking.positions, tracking.few_values);
  GroupErrors errors(tracking.groups.size(), balancer->width(), tracking.total);
  if (task.continues) {
    BlobReader in(context.inputs.at(1));
    read_all(in, errors.errors(), errors.masses());
  }

  std::vector<BlobView> profiles(context.inputs.begin() + (task.continues ? 2 : 1),
                                 context.inputs.end());
  std::shared_ptr<const Blob> cells;
  for (int round = task.first_round; round < task.first_round + task.rounds; ++round) {
    cells = run_round(context, round, profiles, *balancer, errors);
    profiles = {BlobView(cells)};
  }

  BlobWriter groups(context.pool);
  if (task.hands_on) {
    put_all(groups, errors.errors(), errors.masses());
  } else {
    write_bounds(tracking, *balancer, errors, groups);
  }
  return {{}, {std::move(cells), std::move(groups).finish()}};
}

}  // namespace storyboard
