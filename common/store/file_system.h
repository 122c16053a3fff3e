#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/file.h"

namespace storyboard {

/// A file that is being written from start to end.
class Sink {
 public:
  virtual ~Sink() = default;
  virtual void append(std::string_view bytes) = 0;
  /// Returns once everything appended would survive a power cut.
  virtual void sync() = 0;
};

/// All that the store asks of a file system, so that tests can fill the disk or cut the power.
/// Failures are IoErrors that name the path.
class FileSystem : public FileTree {
 public:
  /// Held for as long as the pointer is.
  using Lock = std::shared_ptr<void>;

  /// Creates the file, or empties it.
  virtual std::unique_ptr<Sink> create(const std::string& path) = 0;
  /// Does nothing if the directory exists.
  virtual void make_directory(const std::string& path) = 0;
  /// Atomic; replaces a file, or an empty directory, at `to`.
  virtual void rename(const std::string& from, const std::string& to) = 0;
  /// Of a file or an empty directory.
  virtual void remove(const std::string& path) = 0;
  /// Returns once the directory's names would survive a power cut.
  virtual void sync_directory(const std::string& path) = 0;
  /// Null if someone else holds the lock. A process that dies lets go of it.
  virtual Lock try_lock(const std::string& directory) = 0;
};

/// The real one. Safe to share between threads.
FileSystem& local_file_system();

}  // namespace storyboard
