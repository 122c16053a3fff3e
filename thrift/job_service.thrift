/** The service of `storyboard coordinator`. Transport and protocol are those of service.thrift. */
namespace cpp storyboard.idl
namespace java storyboard.idl
namespace py storyboard._idl.job_service

include "job.thrift"
include "service.thrift"

/** What a node needs to know to take part. */
struct Welcome {
  /** Of the coordinator's ZeroMQ socket. The host is empty if it is the one that was called. */
  1: string host
  2: i32 port
  /** A node that has been silent for this long is given up. */
  3: i64 lease_ms
}

struct ClusterStatus {
  /** From the oldest on. Of those that have ended, the latest 1,000. */
  1: list<job.JobStatus> jobs
  2: list<job.NodeStatus> nodes
  /** The coordinator's own. */
  3: job.Usage usage
}

service JobService {
  /**
   * Queues a job. Its inputs are paths under the coordinator's input root, and its output is a name
   * under the reducer's root. A call with the `request_id` of an earlier one returns that job.
   */
  job.JobStatus submit(1: service.Call call, 2: job.Job job, 3: string request_id)
      throws (1: service.ServiceError error)

  /**
   * Stores bytes of the input "-" of the job that will be submitted with this `request_id`. The
   * first call has the offset 0, and none leaves a gap. Returns how many bytes there are.
   */
  i64 upload(1: service.Call call, 2: string request_id, 3: i64 offset, 4: binary data)
      throws (1: service.ServiceError error)

  /** Returns once the job has ended, or after `wait_ms`, which is at most 10,000. */
  job.JobStatus status(1: service.Call call, 2: i64 id, 3: i64 wait_ms)
      throws (1: service.ServiceError error)

  /** Fails if the job has been committed, or is being. */
  job.JobStatus cancel(1: service.Call call, 2: i64 id) throws (1: service.ServiceError error)

  ClusterStatus overview(1: service.Call call) throws (1: service.ServiceError error)

  /** For workers and reducers. Fails unless their version and cluster key are the coordinator's. */
  Welcome join(1: service.Call call, 2: string version, 3: string key_fingerprint)
      throws (1: service.ServiceError error)
}
