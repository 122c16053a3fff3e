#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <vector>

#include "common/job/blob.h"
#include "common/job/resources.h"
#include "common/store/storage.h"
#include "idl/task_types.h"

namespace storyboard {

/// Opens one of a job's inputs.
using InputOpener = std::function<std::unique_ptr<Source>(const idl::Layout& layout)>;

/// "scan", "gather", "plan", "draft", "build", "balance", "bad_rows", "check", "measure" or
/// "commit".
std::string_view stage_name(const idl::Stage& stage);

/// Whether the task takes a state from the one before it, as this input.
inline bool continues(const idl::Task& task) {
  return task.stage.build.continues || task.stage.balance.continues;
}
constexpr size_t kHandedOnInput = 1;

/// What an engine lends a task. Everything outlives the task.
struct TaskContext {
  const idl::Job& job;
  /// One for each of Task::inputs.
  std::vector<BlobView> inputs;
  BlobPool& pool;
  /// Where the job's output is written and, unless `open_input` is set, its inputs are read.
  Storage& files;
  const std::atomic<bool>& cancelled;
  InputOpener open_input = {};
  /// Of the output, if the engine holds it for the whole job.
  std::shared_ptr<Writer> writer = {};
  /// Whether the process is likely to scan the next split too, so that fetching ahead pays.
  bool scans_onward = true;
  /// Set by run_task() for the stages from Gather to Balance: the view that the task works on.
  size_t view = 0;
  idl::Schema schema = {};

  /// Tasks call this often enough to stop within a moment.
  void check_cancelled() const {
    if (cancelled.load(std::memory_order_relaxed)) throw Cancelled();
  }
};

/// The part of `blob` that `range` asks for.
inline BlobView view_of(std::shared_ptr<const Source> blob, const idl::BlobRange& range) {
  BlobView view(std::move(blob));
  view.begin = range.start;
  if (range.stop >= 0) view.end = range.stop;
  return view;
}

struct TaskOutput {
  idl::TaskResult result;
  std::vector<std::shared_ptr<const Blob>> blobs;
};

}  // namespace storyboard
