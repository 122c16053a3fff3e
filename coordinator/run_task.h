#pragma once

#include "common/job/task_context.h"

namespace storyboard {

/// Runs a task of any stage. Every engine goes through here.
TaskOutput run_task(const idl::Task& task, const TaskContext& context);

}  // namespace storyboard
