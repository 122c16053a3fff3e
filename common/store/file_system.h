#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "common/store/storage.h"

namespace storyboard {

constexpr std::string_view kLockName = ".lock";

/// Storage on disks. It is made of a few steps, so that tests can fill the disk or cut the power
/// after each.
class FileSystem : public Storage {
 public:
  std::optional<std::string> read_file(const std::string& path, int64_t most) final;
  void rewrite(const std::string& path, absl::FunctionRef<void(Sink&)> fill) final;
  std::shared_ptr<Writer> writer(const std::string& path, absl::FunctionRef<void()> waiting) final;

  /// Held for as long as the pointer is.
  using Lock = std::shared_ptr<void>;

  /// Does nothing if the directory exists.
  virtual void make_directory(const std::string& path) = 0;
  /// Atomic; replaces a file, or an empty directory, at `to`.
  virtual void rename(const std::string& from, const std::string& to) = 0;
  /// Of a file or an empty directory.
  virtual void remove(const std::string& path) = 0;
  /// Returns once the directory's names would survive a power cut.
  virtual void sync_directory(const std::string& path) = 0;
  /// Null if someone else holds the lock, on this machine or another, or the directory is gone. The
  /// lock follows the directory through a rename, and a process that dies lets go of it. While it
  /// is held, the directory may have a file called kLockName.
  virtual Lock try_lock(const std::string& directory) = 0;
};

/// The real one. Safe to share between threads.
FileSystem& local_file_system();

}  // namespace storyboard
