#include "common/client/job_client.h"

#include "common/client/caller.h"
#include "idl/JobService.h"

namespace storyboard {

using JobStub = idl::JobServiceClient;

class JobClient::JobCaller : public Caller<JobStub> {
  using Caller::Caller;
};

JobClient::JobClient(const Endpoint& endpoint, const Credentials& credentials,
                     std::chrono::milliseconds timeout)
    : endpoint_(endpoint),
      caller_(std::make_shared<JobCaller>(endpoint, credentials)),
      timeout_(timeout) {}

idl::JobStatus JobClient::submit(const idl::Job& job, const std::string& request_id) const {
  return caller_->call(&JobStub::submit, Clock::now() + timeout_, false, job, request_id);
}

void JobClient::upload(const std::string& request_id, int64_t offset,
                       const std::string& bytes) const {
  caller_->with_stub(Clock::now() + timeout_, false, [&](JobStub& stub, const idl::Call& call) {
    stub.upload(call, request_id, offset, bytes);
  });
}

idl::JobStatus JobClient::status(int64_t id, std::chrono::milliseconds wait) const {
  return caller_->call(&JobStub::status, Clock::now() + timeout_ + wait, false, id, wait.count());
}

idl::JobStatus JobClient::cancel(int64_t id) const {
  return caller_->call(&JobStub::cancel, Clock::now() + timeout_, false, id);
}

idl::ClusterStatus JobClient::overview() const {
  return caller_->call(&JobStub::overview, Clock::now() + timeout_, false);
}

idl::Welcome JobClient::join(const std::string& version, const std::string& key_fingerprint) const {
  return caller_->call(&JobStub::join, Clock::now() + timeout_, false, version, key_fingerprint);
}

std::string JobClient::local_host() const { return caller_->local_host(); }

}  // namespace storyboard
