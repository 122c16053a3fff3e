#pragma once

#include <absl/functional/function_ref.h>

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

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

/// Writes to an empty file. To sync, it calls `sync` once the file has all the bytes.
std::unique_ptr<Sink> sink_to(std::shared_ptr<const File> file, std::function<void()> sync);

/// Changes the dataset at one path, for one Transaction after another. A failure or a crash at any
/// point leaves the old state or the new.
class Writer {
 public:
  virtual ~Writer() = default;

  /// Whether other writers wait for this one. If not, they race it, and the first to commit wins.
  virtual bool is_exclusive() const = 0;

  /// Begins a change. Returns the manifest as it is, if there is one.
  virtual std::optional<std::string> begin() = 0;

  /// Creates a file under a `pending` name, which keep() then replaces with its own.
  virtual std::unique_ptr<Sink> create(const std::string& pending) = 0;
  virtual void keep(const std::string& pending, const std::string& name) = 0;

  /// Where the dataset's files and the kept ones can be read until the change ends.
  virtual FileTree& files() = 0;
  virtual std::string directory() const = 0;

  /// Replaces the manifest, durably, if it is unchanged since begin(); else returns false. Then
  /// sees to the removal of the files that are not `listed` in it.
  virtual bool commit(std::string_view manifest, std::span<const std::string> listed) = 0;

  /// Makes the commit remove those files at once, even from under readers, and throw if it cannot.
  /// On a disk that is the usual way, since readers hold their files open.
  virtual void erase_at_commit() {}

  /// In place of a commit: removes the files that the present manifest has not `listed`, if this
  /// writer can be sure that no other is about to commit them.
  virtual void sweep(std::span<const std::string> /*listed*/) {}

  /// Ends a change, and discards what it wrote unless it was committed.
  virtual void end() noexcept = 0;
};

/// Where datasets are: disks, an object store, or both. Failures are IoErrors that name the path.
class Storage : public FileTree {
 public:
  /// Up to `most` bytes of the file as it is now; nothing if there is none.
  virtual std::optional<std::string> read_file(const std::string& path, int64_t most) = 0;

  /// When a file was last written, in seconds since 1970; nothing if the storage does not say.
  virtual std::optional<double> written_at(const std::string& /*path*/) { return std::nullopt; }

  /// Creates the file, or empties it.
  virtual std::unique_ptr<Sink> create(const std::string& path) = 0;
  /// Gives a file other bytes at once. While `fill` appends them, it still has its own.
  virtual void rewrite(const std::string& path, absl::FunctionRef<void(Sink&)> fill) = 0;

  /// Throws if it can tell that no commit to that dataset would succeed, or be safe.
  virtual void check_writable(const std::string& /*path*/) {}

  /// Calls `waiting` every moment while an exclusive writer has the dataset; it throws to give up.
  /// The storage outlives the writer.
  virtual std::shared_ptr<Writer> writer(const std::string& path,
                                         absl::FunctionRef<void()> waiting) = 0;
};

}  // namespace storyboard
