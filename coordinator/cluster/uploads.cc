#include "coordinator/cluster/uploads.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <chrono>
#include <filesystem>
#include <set>

#include "common/base/checksum.h"
#include "common/base/errors.h"
#include "common/client/job_client.h"
#include "common/store/file_system.h"

namespace storyboard {

namespace fs = std::filesystem;

Uploads::Uploads(const std::string& state_directory)
    : directory_(fs::absolute(state_directory) / "uploads") {
  local_file_system().make_directory(directory_);
}

std::string Uploads::path_of(const std::string& request_id) const {
  return fmt::format("{}/{:016x}{:016x}", directory_, checksum(request_id),
                     checksum(request_id, 1));
}

void Uploads::write(const std::string& request_id, int64_t offset, std::string_view bytes) const {
  if (request_id.empty()) throw UsageError("an upload needs a request id");
  const File file(path_of(request_id), O_WRONLY | O_CREAT | (offset == 0 ? O_TRUNC : 0), 0600);
  if (offset < 0 || offset > file.size()) throw UsageError("the upload has a gap; start it again");
  file.write(offset, bytes);
}

void Uploads::sync(const std::string& request_id) const {
  if (local_file_system().kind(path_of(request_id)) == FileSystem::Kind::kMissing) return;
  File(path_of(request_id), O_RDONLY).sync();
  local_file_system().sync_directory(directory_);
}

void Uploads::remove(const std::string& request_id) const {
  std::error_code left_for_later;
  fs::remove(path_of(request_id), left_for_later);
}

void Uploads::remove_abandoned(std::span<const idl::JobStatus> jobs) const {
  std::set<std::string> needed;
  for (const idl::JobStatus& job : jobs) {
    if (!has_ended(job)) needed.insert(path_of(job.request_id));
  }
  const auto yesterday = fs::file_time_type::clock::now() - std::chrono::hours(24);
  std::error_code left_for_later;
  for (const std::string& name : local_file_system().list(directory_)) {
    const std::string path = directory_ + "/" + name;
    if (!needed.contains(path) && fs::last_write_time(path, left_for_later) < yesterday)
      fs::remove(path, left_for_later);
  }
}

}  // namespace storyboard
