#pragma once

#include "common/job/task_context.h"

namespace storyboard {

// The stages that run on workers. thrift/task.thrift says what each takes and gives.

/// Bad rows are reported, not thrown: they count only once the split's start has been confirmed.
TaskOutput run_scan(const idl::ScanTask& task, const TaskContext& context);
TaskOutput run_gather(const idl::GatherTask& task, const TaskContext& context);
TaskOutput run_draft(const TaskContext& context);
TaskOutput run_build(const idl::BuildTask& task, const TaskContext& context);

TaskOutput run_cube_build(const idl::CubeBuildTask& task, const TaskContext& context);
TaskOutput run_balance(const idl::BalanceTask& task, const TaskContext& context);

}  // namespace storyboard
