#pragma once

#include <functional>
#include <memory>

#include "idl/job_types.h"

namespace storyboard {

/// While it lives, shows a job's progress on standard error and turns Ctrl-C, SIGTERM and SIGHUP
/// into a request to stop. A second signal ends the process at once.
class Watcher {
 public:
  /// Both functions are called on another thread. If `quiet`, no progress is shown.
  Watcher(std::function<idl::Progress()> progress, std::function<void()> cancel, bool quiet);
  ~Watcher();

  /// Prints `message` and dies of the signal that asked to stop, as a calling shell expects.
  [[noreturn]] void exit_interrupted(std::string_view message);

 private:
  class Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace storyboard
