#include <fmt/core.h>

#include <cmath>
#include <optional>

#include "common/job/job.h"
#include "common/summary/cube/balancer.h"
#include "common/summary/cube/cell_sizes.h"
#include "common/summary/cube/pps.h"
#include "reducer/cube/tracking.h"
#include "reducer/tasks.h"

namespace storyboard {
namespace {

/// One summary has to fit in memory, and in a page.
constexpr int64_t kLargestSummary = int64_t{1} << 22;

/// Shows `visit` the statistics of each cell, with the number of its shard.
template <typename Visit>
void for_each_cell(const TaskContext& context, Visit visit) {
  CellStatistics cell;
  for (size_t shard = 0; 2 * shard < context.inputs.size(); ++shard) {
    context.check_cancelled();
    for (BlobReader in(context.inputs[2 * shard]); !in.done();) {
      cell.load(in);
      visit(shard, cell);
    }
  }
}

/// Refuses a cube that cannot be built, before any memory is spent on it.
void check_cells(const TaskContext& context) {
  const idl::Cube& cube = context.schema.cube;
  int64_t cells = 0;
  int64_t needed = 0;
  for_each_cell(context, [&](size_t /*shard*/, const CellStatistics& cell) {
    ++cells;
    needed += std::min<int64_t>(cube.min_size, cell.distinct);
  });
  if (cells > kMaxCells) throw InputError(too_many_series(true));
  if (needed > cube.budget) {
    throw Error(
        fmt::format("--budget {} is too small: the cube's {} need at least {} entries at "
                    "--min-size {}.\nRaise the budget, or use fewer or coarser dimensions.",
                    cube.budget, format_count(cells, "cell"), needed, cube.min_size));
  }
}

/// In units of kBiasUnit. A cell that is stored exactly has no error to trade.
std::vector<Weight> plan_biases(const TaskContext& context, std::span<const int64_t> sizes) {
  std::vector<Weight> biases(sizes.size());
  std::vector<size_t> sampled;
  std::vector<std::vector<Entry>> levels;
  size_t index = 0;
  for_each_cell(context, [&](size_t /*shard*/, const CellStatistics& cell) {
    if (cell.distinct > sizes[index] && !cell.count_of_counts.empty()) {
      sampled.push_back(index);
      levels.push_back(cell.count_of_counts);
    }
    ++index;
  });
  if (sampled.empty()) return biases;
  std::vector<CellCounts> counts;
  counts.reserve(sampled.size());
  for (size_t i = 0; i < sampled.size(); ++i) counts.push_back({sizes[sampled[i]], levels[i]});
  const std::vector<double> optimal = optimal_biases(counts);
  for (size_t i = 0; i < sampled.size(); ++i)
    biases[sampled[i]] = std::llround(optimal[i] * kBiasUnit);
  return biases;
}

CubeSampler gathered_samples(const TaskContext& context, Weight total) {
  CubeSampler sampler = cubes_of(context.schema).new_cube_sampler(total);
  for (size_t input = 1; input < context.inputs.size(); input += 2) {
    const std::string bytes = context.inputs[input].read_all();
    ByteReader in(bytes);
    sampler.absorb(in);
  }
  return sampler;
}

}  // namespace

TaskOutput run_cube_plan(const idl::CubePlanTask& task, const TaskContext& context) {
  const Schema& schema = context.schema;
  const auto pause = [&] { context.check_cancelled(); };
  check_cells(context);
  CellTable cells(schema.dimensions.size());
  std::vector<int64_t> distinct;
  std::vector<size_t> shard_sizes(context.inputs.size() / 2);
  for_each_cell(context, [&](size_t shard, const CellStatistics& cell) {
    cells.add(cell.key, cell.total);
    distinct.push_back(cell.distinct);
    ++shard_sizes[shard];
  });
  cells.finish();

  const Workload workload(schema, cells);
  const std::vector<double> weights = cell_weights(workload, cells, pause);
  std::vector<CellDemand> demands(cells.size());
  for (size_t i = 0; i < cells.size(); ++i) {
    const auto records = static_cast<double>(cells.total(i));
    demands[i] = {records * records * weights[i],
                  std::min<int64_t>(schema.cube.min_size, distinct[i]),
                  std::min(distinct[i], kLargestSummary)};
  }
  const std::vector<int64_t> sizes = allocate_sizes(demands, schema.cube.budget);
  const std::vector<Weight> biases = plan_biases(context, sizes);

  Tracking tracking;
  tracking.total = task.total_weight;
  CubeSampler sampler = gathered_samples(context, task.total_weight);
  if (promised_error(schema) > 0) tracking.few_values = sampler.few_values();
  std::optional<GroupChoice> groups;
  if (is_balanced(schema)) {
    std::vector<double> spreads(cells.size());
    int64_t entries = 0;
    int64_t inexact = 0;
    for (size_t i = 0; i < cells.size(); ++i) {
      if (distinct[i] <= sizes[i]) continue;
      spreads[i] = static_cast<double>(cells.total(i)) / static_cast<double>(sizes[i]);
      entries += sizes[i];
      ++inexact;
    }
    const Balancing& kind = *cubes_of(schema).balancing();
    tracking.positions = kind.plan_balancer(sampler, tracking_width(entries, inexact));
    const size_t width = kind.load_balancer(schema, tracking.positions, {})->width();
    tracking.groups = groups.emplace(workload, cells, spreads, width, pause).groups();
  }

  BlobWriter shared(context.pool);
  tracking.save(shared);
  BlobWriter index(context.pool);
  for (size_t i = 0; i < cells.dimensions(); ++i)
    put_page(index, dimension_page(i, cells.values(i), cells.codes(i)));
  if (task.__isset.draw) put_page(index, draw_page(task.draw));
  TaskOutput output{{}, {std::move(shared).finish(), std::move(index).finish()}};
  CellPlan plan;
  for (const size_t count : shard_sizes) {
    BlobWriter plans(context.pool);
    for (size_t left = count; left > 0; --left, ++plan.cell) {
      plan.size = sizes[plan.cell];
      plan.bias = biases[plan.cell];
      if (groups) groups->memberships(plan.cell, weights[plan.cell], plan.groups);
      plan.save(plans);
    }
    output.blobs.push_back(std::move(plans).finish());
  }
  return output;
}

}  // namespace storyboard
