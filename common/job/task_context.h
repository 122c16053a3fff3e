#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "common/job/blob.h"
#include "common/job/resources.h"
#include "common/store/storage.h"
#include "idl/task_types.h"

namespace storyboard {

/// Opens one of a job's inputs.
using InputOpener = std::function<std::unique_ptr<Source>(const idl::Layout& layout)>;

/// The stage as a job's status calls it: "scan", "build" and so on.
std::string_view stage_name(const idl::Stage& stage);

/// Whether the task takes a state from the one before it, as this input.
inline bool continues(const idl::Task& task) {
  return task.stage.build.continues || task.stage.balance.continues;
}
constexpr size_t kHandedOnInput = 1;

/// What an engine lends a task. Everything outlives the task.
struct TaskContext {
  const idl::Job& job;
  /// The task's inputs, one for each of Task::inputs.
  std::vector<BlobView> inputs;
  BlobPool& pool;
  /// Where the job's output is written and, unless `open_input` is set, its inputs are read.
  Storage& files;
  const std::atomic<bool>& cancelled;
  InputOpener open_input = {};
  /// The writer of the job's output, if the engine holds one for the whole job.
  std::shared_ptr<Writer> writer = {};
  /// Whether the process is likely to scan the next split too, so that fetching ahead pays.
  bool scans_onward = true;
  /// Set by run_task() for the stages between Scan and Commit: the measure that the task works on,
  /// the schema of its view, and what becomes of that view if it is a coarse one.
  size_t view = 0;
  idl::Schema schema = {};
  const idl::CoarseChange* coarse = nullptr;
  bool is_fresh = false;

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

/// Takes the first `count` of some inputs off the `rest`.
inline std::span<const BlobView> take_inputs(std::span<const BlobView>& rest, int32_t count) {
  if (count < 0 || count > std::ssize(rest)) throw DamagedData("a task lacks some of its inputs");
  return std::exchange(rest, rest.subspan(count)).first(count);
}

struct TaskOutput {
  idl::TaskResult result;
  std::vector<std::shared_ptr<const Blob>> blobs;
};

}  // namespace storyboard
