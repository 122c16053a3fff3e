#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "common/job/blob.h"
#include "common/store/file_system.h"
#include "idl/task_types.h"

namespace storyboard {

/// What an engine lends a task. Everything outlives the task.
struct TaskContext {
  const idl::Job& job;
  /// One for each of Task::inputs.
  std::vector<BlobView> inputs;
  BlobPool& pool;
  /// Where the job's inputs are read and its output is written.
  FileSystem& files;
  const std::atomic<bool>& cancelled;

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
