#include "common/job/usage.h"

#include <ctime>
#include <fstream>

namespace storyboard {
namespace {

int64_t microseconds(clockid_t clock) {
  timespec time{};
  ::clock_gettime(clock, &time);
  return time.tv_sec * 1'000'000 + time.tv_nsec / 1000;
}

}  // namespace

int64_t thread_cpu_us() { return microseconds(CLOCK_THREAD_CPUTIME_ID); }

idl::Usage process_usage() {
  idl::Usage usage;
  usage.cpu_ms = microseconds(CLOCK_PROCESS_CPUTIME_ID) / 1000;
  // Not getrusage(), whose peak starts at that of the process which launched this one.
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word && word != "VmHWM:";) continue;
  status >> usage.peak_bytes;
  usage.peak_bytes *= 1024;
  return usage;
}

}  // namespace storyboard
