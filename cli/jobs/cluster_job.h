#pragma once

#include "common/client/job_client.h"

namespace storyboard {

/// Submits a job with any standard input, waiting a while for a coordinator that is not up yet.
idl::JobStatus submit_job(const JobClient& client, const idl::Job& job);

/// Shows a job's progress until it ends, through restarts of the coordinator. Ctrl-C cancels it.
/// Throws an Error with the job's own message if it fails.
idl::IngestReport watch_job(const JobClient& client, idl::JobStatus status, bool quiet);

}  // namespace storyboard
