#include "common/job/base.h"
#include "common/job/cube_blobs.h"
#include "common/job/job.h"
#include "common/summary/cube/balancer.h"
#include "worker/shard.h"
#include "worker/tasks.h"

namespace storyboard {
namespace {

/// Shows `visit` each cell of the shard with its plan and seed.
template <typename Visit>
void for_each_cell(const TaskContext& context, Visit visit) {
  BlobReader plans(context.inputs.at(1));
  CellPlan plan;
  read_segments(context.inputs.at(0), context.job.tuning.task_memory / 6, [&](const Segment& cell) {
    context.check_cancelled();
    plan.load(plans);
    visit(cell.records, plan, cell_seed(context.schema, cell.key.series));
  });
}

void write_samples(const TaskContext& context, int64_t draw, BlobWriter& out) {
  const Schema& schema = context.schema;
  const CellSampler sample =
      cubes_of(schema).cell_sampler(schema, Tracking::load(context.inputs.at(2)).few_values);
  PageWriter writer(schema, [&](const EncodedPage& page) { put_page(out, page); });
  writer.begin(kCellsSection);
  for_each_cell(context, [&](const Records& records, const CellPlan& plan, uint64_t seed) {
    ItemTable& items = writer.prepare(plan.cell, {revision_of(context.job), plan.cell});
    Summary summary = sample(records, plan.size, plan.bias, seed ^ draw, items);
    summary.segment = plan.cell;
    writer.add(std::move(summary));
  });
  writer.flush();
}

void write_profiles(const TaskContext& context, BlobWriter& out) {
  const Tracking tracking = Tracking::load(context.inputs.at(2));
  const auto balancer =
      cubes_of(context.schema)
          .balancing()
          ->load_balancer(context.schema, tracking.positions, tracking.few_values);
  std::string bytes;
  for_each_cell(context, [&](const Records& records, const CellPlan& plan, uint64_t seed) {
    CellProfile profile;
    profile.cell = plan.cell;
    profile.groups = plan.groups;
    balancer->profile(records, plan.size, plan.bias, profile);
    profile.seed = seed ^ checksum(profile.truth);
    bytes.clear();
    profile.save(bytes);
    out.string(bytes);
  });
}

}  // namespace

TaskOutput gather_cells(const idl::ShardTask& task, const TaskContext& context) {
  const Schema& schema = context.schema;
  PacketWriter cells(context.pool);
  BlobWriter statistics(context.pool);
  const CubeKind& kind = cubes_of(schema);
  CubeSampler sampler = kind.new_cube_sampler(task.total_weight);
  const bool samples_cube = is_balanced(schema) || promised_error(schema) > 0;
  for_each_segment(task, context.inputs, context, [&](const Segment& cell) {
    const Records& records = cell.records;
    write_segment(cell, cells);
    const CellStatistics found{cell.key.series, records.total(),
                               static_cast<int64_t>(records.distinct()),
                               kind.count_of_counts(records)};
    found.save(statistics);
    if (samples_cube) sampler.add(records, cell_seed(schema, cell.key.series));
  });
  BlobWriter samples(context.pool);
  sampler.save(samples.buffer());
  return {{},
          {std::move(cells).finish(), std::move(statistics).finish(), std::move(samples).finish()}};
}

TaskOutput run_cube_build(const idl::CubeBuildTask& task, const TaskContext& context) {
  BlobWriter out(context.pool);
  if (is_balanced(context.schema)) {
    write_profiles(context, out);
  } else {
    write_samples(context, task.draw, out);
  }
  return {{}, {std::move(out).finish()}};
}

}  // namespace storyboard
