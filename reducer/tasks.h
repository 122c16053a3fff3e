#pragma once

#include "common/job/task_context.h"

namespace storyboard {

// The stages that run on the reducer. thrift/task.thrift says what each takes and gives.

TaskOutput run_check(const TaskContext& context);
TaskOutput run_resume(const idl::ResumeTask& task, const TaskContext& context);
TaskOutput run_recall(const idl::RecallTask& task, const TaskContext& context);
TaskOutput run_choose(const idl::ChooseTask& task, const TaskContext& context);

/// Throws an Error that says what is needed if the budget is too small for the cells.
TaskOutput run_cube_plan(const idl::CubePlanTask& task, const TaskContext& context);

TaskOutput run_bad_rows(const idl::BadRowsTask& task, const TaskContext& context);
/// Throws an Error if the job's file of bad rows would take the place of anything but another.
void check_bad_rows_file(const TaskContext& context);

TaskOutput run_size_trial(const idl::CommitTask& task, const TaskContext& context);

/// The one task that changes a dataset: it leaves the job's dataset in place, or nothing changed.
TaskOutput run_commit(const idl::CommitTask& task, const TaskContext& context);

}  // namespace storyboard
