#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <map>
#include <mutex>

#include "common/input/frame/frame.h"
#include "common/job/task_context.h"
#include "common/store/file_system.h"
#include "coordinator/task_graph.h"

namespace storyboard {

/// Runs one job on the threads of this process.
class LocalEngine {
 public:
  /// Throws a UsageError for an invalid job. `files` and `inputs` outlive the engine. Without
  /// `inputs`, those are among the `files`. If they are a Frame, run() takes it.
  LocalEngine(idl::Job job, Resources resources, Storage& files = local_file_system(),
              FileTree* inputs = nullptr);

  /// Returns once the dataset is committed and tidied. If it throws, the output is as it was. Call
  /// it once. If there is a `watch`, this thread runs no task, but calls that every moment. It does
  /// not throw. A job that changes a dataset first waits for any other writer, or where writers
  /// race, begins again if it loses. With --new-only, it also does if its files are rotated under
  /// it.
  idl::IngestReport run(std::function<void()> watch = {});

  // From any thread, at any time.
  idl::Progress progress() const;
  /// Makes run() throw Cancelled soon, unless the commit is already under way.
  void cancel() { stopping_ = cancelled_ = true; }
  int64_t spilled_bytes() const { return pool_.spilled_bytes(); }

 private:
  TaskContext new_context();
  /// Throws Cancelled, if that has been asked for by now.
  void heed_caller();
  void lock_output();
  /// Begins again whenever it loses a race.
  idl::IngestReport run_to_commit(const idl::Job& given);
  idl::IngestReport run_from_base(const idl::Job& given);
  /// Throws Cancelled rather than wait any longer.
  void pause(std::chrono::milliseconds time);
  void take_frame(Frame& frame);
  idl::IngestReport attempt();
  void watch_work();
  void work();
  void run_one(const idl::Task& task, std::unique_lock<std::mutex>& lock);

  idl::Job job_;
  Resources resources_;
  Storage* files_;
  FileTree* inputs_;
  std::function<void()> watch_;
  std::atomic<int64_t> frame_rows_ = -1;  // once it is being taken
  std::shared_ptr<Writer> writer_;
  std::atomic<bool> waiting_ = false;
  BlobPool pool_;
  std::atomic<bool> cancelled_ = false;
  std::atomic<bool> stopping_ = false;  // the tasks, also after a failure

  mutable std::mutex mutex_;  // guards the rest
  std::condition_variable changed_;
  std::unique_ptr<TaskGraph> graph_;
  std::map<TaskGraph::BlobId, std::shared_ptr<const Blob>> blobs_;
  std::exception_ptr failure_;
};

}  // namespace storyboard
