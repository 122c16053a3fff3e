#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "idl/job_types.h"

namespace storyboard {

/// The standard input of jobs, in files under the coordinator's state directory. Each is known by
/// the request id of its job. Thread-safe.
class Uploads {
 public:
  explicit Uploads(const std::string& state_directory);

  std::string path_of(const std::string& request_id) const;

  /// Throws a UsageError if that would leave a gap.
  void write(const std::string& request_id, int64_t offset, std::string_view bytes) const;
  /// Makes an upload survive a power cut, if it is there.
  void sync(const std::string& request_id) const;

  void remove(const std::string& request_id) const;
  /// Removes those that no job waits for and that have not grown for a day.
  void remove_abandoned(std::span<const idl::JobStatus> jobs) const;

 private:
  std::string directory_;
};

}  // namespace storyboard
