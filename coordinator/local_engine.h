#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <map>
#include <mutex>
#include <optional>

#include "common/job/task_context.h"
#include "common/store/schema.h"
#include "coordinator/task_graph.h"

namespace storyboard {

/// What one process may use.
struct Resources {
  int threads = 1;
  int64_t memory = 2 * kGiB;
  /// Where blobs go that do not fit in memory.
  std::string scratch = "/tmp";

  /// Half of the memory is for the tasks at work, up to what they have a use for.
  int64_t task_memory() const;
  int64_t blob_memory() const { return memory - threads * task_memory(); }
};

/// Runs one job on the threads of this process.
class LocalEngine {
 public:
  /// Throws a UsageError for an invalid job. `files` outlives the engine.
  LocalEngine(idl::Job job, Resources resources, FileSystem& files = local_file_system());

  /// Returns once the dataset is committed. If it throws, the output is as it was. Call it once.
  IngestReport run();

  // From any thread, at any time.
  Progress progress() const;
  /// Makes run() throw Cancelled soon, unless the commit is already under way.
  void cancel() { cancelled_ = true; }
  int64_t spilled_bytes() const { return pool_.spilled_bytes(); }

 private:
  void work();
  void run_one(const idl::Task& task, std::unique_lock<std::mutex>& lock);

  idl::Job job_;
  Resources resources_;
  FileSystem* files_;
  BlobPool pool_;
  std::atomic<bool> cancelled_ = false;

  mutable std::mutex mutex_;  // guards the rest
  std::condition_variable changed_;
  std::unique_ptr<TaskGraph> graph_;
  std::map<TaskGraph::BlobId, std::shared_ptr<const Blob>> blobs_;
  std::exception_ptr failure_;
};

}  // namespace storyboard
