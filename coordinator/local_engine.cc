#include "coordinator/local_engine.h"

#include <algorithm>
#include <thread>

#include "common/job/job.h"
#include "common/store/transaction.h"
#include "coordinator/run_task.h"

namespace storyboard {

LocalEngine::LocalEngine(idl::Job job, Resources resources, FileSystem& files)
    : job_(std::move(job)),
      resources_(std::move(resources)),
      files_(&files),
      pool_(resources_.blob_memory(), resources_.scratch) {
  job_.tuning.task_memory = resources_.task_memory();
  job_.tuning.parallelism = resources_.threads;
  validate(job_);
}

idl::IngestReport LocalEngine::run() {
  Transaction::check(*files_, job_.output, job_.mode == idl::WriteMode::OVERWRITE);
  auto graph = std::make_unique<TaskGraph>(job_, cut_splits(job_, *files_));
  {
    const std::lock_guard lock(mutex_);
    graph_ = std::move(graph);
  }
  {
    std::vector<std::jthread> others;
    for (int i = 1; i < resources_.threads; ++i) others.emplace_back([this] { work(); });
    work();
  }
  if (failure_) std::rethrow_exception(failure_);
  return graph_->report();
}

idl::Progress LocalEngine::progress() const {
  const std::lock_guard lock(mutex_);
  return graph_ ? graph_->progress() : idl::Progress();
}

void LocalEngine::work() {
  std::unique_lock lock(mutex_);
  while (!failure_ && !graph_->done()) {
    const idl::Task* const task = graph_->take_ready();
    if (task == nullptr) {
      changed_.wait(lock);
      continue;
    }
    try {
      run_one(*task, lock);
    } catch (...) {
      if (!lock.owns_lock()) lock.lock();
      if (!failure_) failure_ = std::current_exception();
      cancel();
    }
    changed_.notify_all();
  }
}

void LocalEngine::run_one(const idl::Task& task, std::unique_lock<std::mutex>& lock) {
  TaskContext context{job_, {}, pool_, *files_, cancelled_};
  for (const idl::BlobRange& range : task.inputs) {
    context.inputs.push_back(view_of(blobs_.at({range.task, range.output}), range));
  }
  lock.unlock();
  context.check_cancelled();
  TaskOutput output = run_task(task, context);
  lock.lock();
  if (failure_) return;

  graph_->complete(task.id, output.result);
  for (size_t index = 0; index < output.blobs.size(); ++index) {
    const TaskGraph::BlobId id(task.id, index);
    if (graph_->is_needed(id)) blobs_[id] = std::move(output.blobs[index]);
  }
  for (const idl::BlobRange& range : task.inputs) {
    if (!graph_->is_needed({range.task, range.output})) blobs_.erase({range.task, range.output});
  }
}

}  // namespace storyboard
