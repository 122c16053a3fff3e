#include "coordinator/run_task.h"

#include "common/job/job.h"
#include "common/store/grain.h"
#include "reducer/tasks.h"
#include "worker/tasks.h"

namespace storyboard {

namespace {

TaskOutput run_stage(const idl::Stage& stage, const TaskContext& context) {
  if (stage.__isset.check) return run_check(context);
  if (stage.__isset.scan) return run_scan(stage.scan, context);
  if (stage.__isset.gather) return run_gather(stage.gather, context);
  if (stage.__isset.route) return run_route(stage.route, context);
  if (stage.__isset.resume) return run_resume(stage.resume, context);
  if (stage.__isset.recall) return run_recall(stage.recall, context);
  if (stage.__isset.choose) return run_choose(stage.choose, context);
  if (stage.__isset.blocks) return run_blocks(stage.blocks, context);
  if (stage.__isset.plan) return run_plan(stage.plan, context);
  if (stage.__isset.draft) return run_draft(context);
  if (stage.__isset.build) return run_build(stage.build, context);
  if (stage.__isset.cube_plan) return run_cube_plan(stage.cube_plan, context);
  if (stage.__isset.cube_build) return run_cube_build(stage.cube_build, context);
  if (stage.__isset.balance) return run_balance(stage.balance, context);
  if (stage.__isset.bad_rows) return run_bad_rows(stage.bad_rows, context);
  if (stage.__isset.commit) return run_commit(stage.commit, context);
  if (stage.__isset.size_trial) return run_size_trial(stage.size_trial, context);
  throw DamagedData("a task has no stage that this build knows");
}

}  // namespace

TaskOutput run_task(const idl::Task& task, const TaskContext& context) {
  if (!task.__isset.view) return run_stage(task.stage, context);
  TaskContext of_view = context;
  of_view.view = task.view;
  of_view.is_fresh = task.is_fresh;
  of_view.schema = schema_of(context.job, task.view, task.__isset.sizing ? &task.sizing : nullptr);
  if (task.__isset.coarse) {
    of_view.coarse = &task.coarse;
    of_view.schema = schema_of(task.coarse.view, of_view.schema);
  }
  return run_stage(task.stage, of_view);
}

}  // namespace storyboard
