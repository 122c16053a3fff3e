#pragma once

#include <memory>

#include "common/base/deadline.h"
#include "common/net/endpoint.h"
#include "idl/job_service_types.h"

namespace storyboard {

/// A client of `storyboard coordinator`. Thread-safe. Calls throw only idl::ServiceError.
class JobClient {
 public:
  /// Throws as RpcClient does.
  JobClient(const Endpoint& endpoint, const Credentials& credentials,
            std::chrono::milliseconds timeout);

  /// Submitting again with the same `request_id` gives the same job.
  idl::JobStatus submit(const idl::Job& job, const std::string& request_id) const;
  /// Stores bytes of the input "-" of the job that will be submitted with `request_id`.
  void upload(const std::string& request_id, int64_t offset, const std::string& bytes) const;
  /// Waits up to `wait` for the job to end.
  idl::JobStatus status(int64_t id, std::chrono::milliseconds wait) const;
  idl::JobStatus cancel(int64_t id) const;
  idl::ClusterStatus overview() const;
  idl::Welcome join(const std::string& version, const std::string& key_fingerprint) const;

  const Endpoint& endpoint() const { return endpoint_; }
  /// This machine's address on its last connection to the coordinator.
  std::string local_host() const;

 private:
  class JobCaller;
  Endpoint endpoint_;
  std::shared_ptr<JobCaller> caller_;
  std::chrono::milliseconds timeout_;
};

inline bool has_ended(const idl::JobStatus& job) {
  return job.state != idl::JobState::QUEUED && job.state != idl::JobState::RUNNING;
}

}  // namespace storyboard
