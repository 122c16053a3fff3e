#pragma once

#include "common/job/task_context.h"

namespace storyboard {

// The stages that run on workers. thrift/task.thrift says what each takes and gives.

/// Bad rows are reported, not thrown: they count only once the split's start has been confirmed.
TaskOutput run_scan(const idl::ScanTask& task, const TaskContext& context);
TaskOutput run_route(const idl::RouteTask& task, const TaskContext& context);
TaskOutput run_blocks(const idl::ShardTask& task, const TaskContext& context);
TaskOutput run_gather(const idl::ShardTask& task, const TaskContext& context);
/// What run_gather() does for a cube.
TaskOutput gather_cells(const idl::ShardTask& task, const TaskContext& context);
TaskOutput run_plan(const idl::PlanTask& task, const TaskContext& context);
TaskOutput run_draft(const TaskContext& context);
TaskOutput run_build(const idl::BuildTask& task, const TaskContext& context);

TaskOutput run_cube_build(const idl::CubeBuildTask& task, const TaskContext& context);
TaskOutput run_balance(const idl::BalanceTask& task, const TaskContext& context);

}  // namespace storyboard
