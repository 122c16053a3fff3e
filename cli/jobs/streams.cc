#include "cli/jobs/streams.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

#include "cli/output/terminal.h"
#include "common/base/errors.h"
#include "common/base/units.h"
#include "common/input/files/paths.h"

namespace storyboard {
namespace {

constexpr size_t kCopyBytes = 4 * kMiB;

}  // namespace

void drain_stream(const std::string& path, const std::atomic<bool>& cancelled,
                  const std::function<void(const std::string&)>& sink) {
  std::optional<File> pipe;
  if (path != kStandardInput) pipe.emplace(path, O_RDONLY | O_NONBLOCK);
  pollfd input{pipe ? pipe->descriptor() : STDIN_FILENO, POLLIN, 0};
  if (::isatty(input.fd) != 0) print_note("Reading from the terminal; end with Ctrl-D.\n");
  std::string piece(kCopyBytes, '\0');
  for (size_t filled = 0;;) {
    if (cancelled) throw Cancelled();
    if (::poll(&input, 1, 100) <= 0) continue;
    const ssize_t count = ::read(input.fd, &piece[filled], piece.size() - filled);
    if (count < 0 && errno != EINTR && errno != EAGAIN)
      throw_io_error("read", pipe ? path : "standard input");
    if (count == 0) return sink(piece.substr(0, filled));
    filled += std::max<ssize_t>(count, 0);
    if (filled < piece.size()) continue;
    sink(piece);
    filled = 0;
  }
}

FileTree::Kind SpooledStreams::kind(const std::string& path) {
  return path == kStandardInput ? Kind::kFile : InputFiles::kind(path);
}

FileTree::Place SpooledStreams::locate(const std::string& path) {
  return path == kStandardInput ? Place{} : InputFiles::locate(path);
}

std::unique_ptr<Source> SpooledStreams::open(const std::string& path) {
  std::error_code unknown;
  if (path != kStandardInput && !std::filesystem::is_other(path, unknown))
    return InputFiles::open(path);
  const std::lock_guard lock(mutex_);
  if (!copies_.contains(path)) {
    const auto copy = std::make_shared<File>(File::temporary(scratch_));
    copies_[path] = copy;
    drain_stream(path, cancelled_,
                 [&](const std::string& piece) { copy->write(copy->size(), piece); });
  }
  return first_bytes(copies_[path], copies_[path]->size());
}

}  // namespace storyboard
