#include "cli/jobs/cluster_job.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>

#include "cli/jobs/streams.h"
#include "cli/jobs/watcher.h"
#include "cli/output/terminal.h"
#include "common/base/text.h"
#include "common/base/unique_id.h"
#include "common/client/service_errors.h"
#include "common/input/files/paths.h"

namespace storyboard {
namespace {

using namespace std::chrono_literals;

/// Repeats `call` while the coordinator cannot be reached, for up to `patience` or until `stop`.
template <typename Call>
auto insist(std::chrono::seconds patience, const std::atomic<bool>& stop, Call call) {
  const Deadline deadline = Clock::now() + patience;
  for (bool noted = false;; std::this_thread::sleep_for(100ms)) {
    try {
      return call();
    } catch (const idl::ServiceError& error) {
      if (!is_unreachable(error) || stop || Clock::now() > deadline) throw;
      if (!std::exchange(noted, true))
        print_note(fmt::format("Waiting for the coordinator: {}\n", printable(error.message)));
    }
  }
}

}  // namespace

idl::JobStatus submit_job(const JobClient& client, const idl::Job& job) {
  const std::string request = unique_id();
  try {
    if (std::ranges::count(job.inputs, kStandardInput) > 0) {
      int64_t offset = 0;
      drain_stream(std::string(kStandardInput), false, [&](const std::string& piece) {
        insist(20s, false, [&] { client.upload(request, offset, piece); });
        offset += std::ssize(piece);
      });
    }
    return insist(20s, false, [&] { return client.submit(job, request); });
  } catch (const idl::ServiceError& error) {
    if (!is_unreachable(error)) throw;
    throw Error(printable(error.message) +
                "\nIf the coordinator was up at any time it may have taken the job; see "
                "'storyboard jobs'.");
  }
}

idl::IngestReport watch_job(const JobClient& client, idl::JobStatus status, bool quiet) {
  const int64_t id = status.id;
  std::mutex mutex;
  std::atomic<bool> interrupted = false;
  const auto progress = [&] {
    const std::lock_guard lock(mutex);
    return status.progress;
  };
  Watcher watcher(
      progress, [&] { interrupted = true; }, quiet);
  while (!has_ended(status)) {
    idl::JobStatus next;
    try {
      next = interrupted ? client.cancel(id)
                         : insist(10min, interrupted, [&] { return client.status(id, 200ms); });
    } catch (const idl::ServiceError& error) {
      if (error.kind != idl::ErrorKind::INVALID_REQUEST) {
        throw Error(fmt::format("{}\nJob {} may still run; see 'storyboard jobs'.",
                                printable(error.message), id));
      }
      interrupted = false;  // it is being committed
      continue;
    }
    const std::lock_guard lock(mutex);
    status = std::move(next);
  }
  if (status.state == idl::JobState::COMMITTED) return status.report;
  if (interrupted)
    watcher.exit_interrupted(
        fmt::format("storyboard: interrupted; {}\n", printable_lines(status.error)));
  throw Error(printable_lines(status.error));
}

}  // namespace storyboard
