#pragma once

#include <functional>
#include <map>
#include <mutex>

#include "common/job/task_context.h"
#include "common/s3/anywhere.h"
#include "worker/node/transfer.h"

namespace storyboard {

using TaskRunner = std::function<TaskOutput(const idl::Task&, const TaskContext&)>;

/// Describes the exception that is being handled, as a task's failure.
idl::Failure current_failure();

/// What an attempt needs to know of the cluster.
struct Surroundings {
  std::string node;
  /// The coordinator's ZeroMQ address.
  std::string coordinator;
  std::chrono::milliseconds patience{};
  Fetcher* fetcher = nullptr;
  TaskRunner run;
};

/// All that a node holds for one job, in memory and on disk, and all gone with this object.
/// Thread-safe. Blobs that it hands out must not outlive it.
class Workspace {
 public:
  struct Outcome {
    idl::Finished finished;
    std::vector<std::shared_ptr<const Blob>> blobs;
  };

  Workspace(int64_t token, idl::Job job, const Resources& resources);

  int64_t token() const { return token_; }

  /// Fetches a task's inputs and runs it. A failure is part of the outcome.
  Outcome attempt(const idl::Assignment& assignment, const Surroundings& around,
                  const std::atomic<bool>& cancelled);

  void keep(int32_t task, std::vector<std::shared_ptr<const Blob>> blobs);
  void drop(const idl::BlobRange& blob);
  /// One of the blobs that this node holds. Throws a NetworkError if it is not here.
  std::shared_ptr<const Blob> find(const idl::BlobRange& blob) const;

 private:
  BlobView input(const idl::BlobRange& range, const idl::Holder& holder, const Surroundings& around,
                 const std::atomic<bool>& cancelled);

  int64_t token_;
  idl::Job job_;
  BlobPool pool_;
  AnyStorage files_;
  mutable std::mutex mutex_;
  std::map<std::pair<int32_t, int32_t>, std::shared_ptr<const Blob>> blobs_;
};

}  // namespace storyboard
