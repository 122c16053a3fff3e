#include "common/base/machine.h"

#include <absl/strings/str_split.h>
#include <malloc.h>
#include <sched.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <vector>

#include "common/base/integers.h"

namespace storyboard {
namespace {

namespace fs = std::filesystem;

/// The first two numbers in a file. What is missing, or is "max", is 0.
std::pair<int64_t, int64_t> numbers_in(const fs::path& file) {
  std::pair<int64_t, int64_t> numbers;
  std::ifstream(file) >> numbers.first >> numbers.second;
  return numbers;
}

void narrow_to(const fs::path& group, MachineLimits& limits) {
  for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
    if (const int64_t bytes = numbers_in(group / name).first; bytes > 0)
      limits.memory = std::min(limits.memory, bytes);
  }
  const std::pair first_version(numbers_in(group / "cpu.cfs_quota_us").first,
                                numbers_in(group / "cpu.cfs_period_us").first);
  for (const auto& [quota, period] : {numbers_in(group / "cpu.max"), first_version}) {
    if (quota > 0 && period > 0) limits.cores = std::min(limits.cores, ceil_div(quota, period));
  }
}

const MachineLimits& own_limits() {
  static const MachineLimits kLimits = MachineLimits::read();
  return kLimits;
}

}  // namespace

MachineLimits MachineLimits::read(const std::string& root) {
  MachineLimits limits;
  std::ifstream groups(root + "/proc/self/cgroup");
  // Each line is ID:CONTROLLERS:PATH, and version 2 has no controllers there.
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() != 3) continue;
    const std::vector<std::string> controllers = absl::StrSplit(fields[1], ',');
    for (const std::string& controller : controllers) {
      if (!controller.empty() && controller != "memory" && controller != "cpu") continue;
      // A container may see its own group as the top, and then the others do not exist.
      fs::path group = fs::path(root + "/sys/fs/cgroup") / controller;
      narrow_to(group, limits);
      for (const fs::path& name : fs::path(fields[2]).relative_path())
        narrow_to(group /= name, limits);
    }
  }
  return limits;
}

int usable_cores() {
  cpu_set_t cores;
  const int allowed = ::sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
  return static_cast<int>(std::min<int64_t>(allowed, own_limits().cores));
}

int64_t default_memory(int64_t wanted, int share) {
  return std::min(wanted, own_limits().memory / share);
}

void keep_freed_memory(int64_t largest) {
  // NOLINTBEGIN(concurrency-mt-unsafe): there is no other thread yet.
  ::mallopt(M_MMAP_THRESHOLD, static_cast<int>(largest));
  ::mallopt(M_TRIM_THRESHOLD, static_cast<int>(6 * largest));
  // NOLINTEND(concurrency-mt-unsafe)
}

}  // namespace storyboard
