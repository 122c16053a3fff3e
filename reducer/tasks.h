#pragma once

#include "common/job/task_context.h"

namespace storyboard {

// The stages that run on the reducer. thrift/task.thrift says what each takes and gives.

TaskOutput run_plan(const TaskContext& context);

/// The one task with an effect: it leaves the job's dataset in place, or nothing changed.
TaskOutput run_commit(const idl::CommitTask& task, const TaskContext& context);

}  // namespace storyboard
