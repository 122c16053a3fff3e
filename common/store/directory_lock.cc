// A directory is locked twice. flock() on the directory itself is all that writers of the first
// release take, but NFS and Lustre keep such a lock to one machine. They pass a lock on to their
// server only for a regular file that is open for writing, so there is a lock file as well.
//
// The holder removes that file before it lets go, so that a dataset at rest has only its own files.
// Someone who had opened it by then would get the lock of a file that no longer counts. They find
// out by its name, which is gone or leads elsewhere. An NFS client may still have the old name in
// its cache, so the holder also leaves a byte in the file, and taking a lock fetches its size anew.

#include "common/store/directory_lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

namespace storyboard {
namespace {

/// Whether `name`, from the directory `from`, leads to the open file.
bool leads_to(int from, const char* name, int file) {
  struct stat named {};
  struct stat opened {};
  return ::fstatat(from, name, &named, 0) == 0 && ::fstat(file, &opened) == 0 &&
         named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

class DirectoryLock {
 public:
  explicit DirectoryLock(std::string path) : path_(std::move(path)) {}
  DirectoryLock(const DirectoryLock&) = delete;
  DirectoryLock& operator=(const DirectoryLock&) = delete;

  ~DirectoryLock() {
    if (holds_file_ && (!has_name() || ::unlinkat(directory_, kLockName.data(), 0) == 0)) {
      [[maybe_unused]] const ssize_t written = ::write(file_, "x", 1);
    }
    for (const int descriptor : {file_, directory_}) {
      if (descriptor < 0) continue;
      ::flock(descriptor, LOCK_UN);  // Closing is not enough if the process has forked meanwhile.
      ::close(descriptor);
    }
  }

  bool try_take() {
    directory_ = ::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (!succeeded(directory_) || !succeeded(::flock(directory_, LOCK_EX | LOCK_NB))) return false;
    file_ = ::openat(directory_, kLockName.data(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (!succeeded(file_) || !succeeded(::flock(file_, LOCK_EX | LOCK_NB))) return false;
    holds_file_ = has_name() && ::lseek(file_, 0, SEEK_END) == 0;
    return holds_file_ && leads_to(AT_FDCWD, path_.c_str(), directory_);
  }

 private:
  bool has_name() const { return leads_to(directory_, kLockName.data(), file_); }

  /// Throws for a failure that another writer does not explain.
  bool succeeded(int result) const {
    if (result < 0 && errno != EWOULDBLOCK && errno != ENOENT && errno != ESTALE)
      throw_io_error("lock", path_);
    return result >= 0;
  }

  std::string path_;
  int directory_ = -1;
  int file_ = -1;
  bool holds_file_ = false;
};

}  // namespace

FileSystem::Lock try_lock_directory(const std::string& path) {
  auto lock = std::make_shared<DirectoryLock>(path);
  return lock->try_take() ? lock : nullptr;
}

}  // namespace storyboard
