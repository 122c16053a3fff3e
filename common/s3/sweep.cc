#include "common/s3/sweep.h"

#include <fmt/core.h>

#include <map>
#include <sstream>
#include <vector>

#include "common/base/file.h"
#include "common/base/parallel.h"
#include "common/s3/client.h"
#include "common/s3/object.h"
#include "common/s3/upload.h"
#include "common/store/manifest.h"

namespace storyboard {
namespace {

constexpr int64_t kGraceSeconds = 3600;
constexpr int kRemovalsAtOnce = 16;

/// A line for each file, with its name and a time.
std::map<std::string, int64_t> read_times(const std::string& path) {
  const WebReply reply = read_start(path, 64 * kMiB);
  std::istringstream lines(reply.status == 404 ? "" : reply.body);
  std::map<std::string, int64_t> times;
  std::string name;
  for (int64_t time = 0; lines >> name >> time;) times[name] = time;
  return times;
}

}  // namespace

void erase(const std::string& directory, const std::vector<std::string>& unused) {
  try {
    in_parallel(unused.size(), kRemovalsAtOnce,
                [&](size_t index) { remove_object(path_in(directory, unused[index])); });
  } catch (const Error& error) {
    throw Error(
        fmt::format("the records are dropped, but files that have them are still there: "
                    "{}.\nRun the job again once those can be removed.",
                    error.what()));
  }
}

void sweep(const std::string& directory, std::set<std::string> unused, int64_t now) noexcept {
  try {
    const std::string own_name = fmt::format("{}-removal", kPending);
    const std::string own_path = path_in(directory, own_name);
    std::map<std::string, int64_t> times;
    if (unused.erase(own_name) > 0) times = read_times(own_path);
    if (unused.empty() && times.empty()) return;
    std::string lines;
    std::vector<std::string> due;
    for (const std::string& name : unused) {
      const int64_t since = times.try_emplace(name, now).first->second;
      lines += fmt::format("{} {}\n", name, since);
      if (since <= now - kGraceSeconds) due.push_back(name);
    }
    send({"PUT", own_path, "write", {}, {}, lines});
    erase(directory, due);
  } catch (const std::exception&) {
    // The commit stands.
  }
}

}  // namespace storyboard
