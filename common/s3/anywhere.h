#pragma once

#include <memory>
#include <string>

#include "common/store/storage.h"

namespace storyboard {

// A path that starts with s3:// is in S3, and any other on a disk. Nothing is loaded, read or
// contacted for S3 before the first such path.

/// A job's inputs. It remembers what it has seen of S3. Thread-safe.
class InputFiles : public FileTree {
 public:
  InputFiles();

  Kind kind(const std::string& name) override;
  std::vector<std::string> list(const std::string& name) override;
  std::vector<std::string> list_starting(const std::string& name, std::string_view start) override;
  std::unique_ptr<Source> open(const std::string& name) override;
  std::unique_ptr<Source> reopen(const std::string& name, int64_t size,
                                 const std::string& version) override;
  Place locate(const std::string& name) override;
  void expect_search() override;
  void expect_walk(const std::string& name) override;
  void expect_open(const std::string& name) override;

 private:
  /// The path of an input that has this name.
  virtual std::string resolve(const std::string& name) const { return name; }
  Place place_of(const std::string& name) const;

  std::unique_ptr<FileTree> s3_;
};

/// Datasets, and what else a job writes. It remembers nothing. Thread-safe.
class AnyStorage final : public Storage {
 public:
  /// Files on their way to S3 wait in `scratch`.
  explicit AnyStorage(std::string scratch = "/tmp") : scratch_(std::move(scratch)) {}

  Kind kind(const std::string& path) override { return InputFiles().kind(path); }
  std::vector<std::string> list(const std::string& path) override {
    return InputFiles().list(path);
  }
  std::unique_ptr<Source> open(const std::string& path) override { return InputFiles().open(path); }
  std::unique_ptr<Source> reopen(const std::string& path, int64_t size,
                                 const std::string& version) override {
    return InputFiles().reopen(path, size, version);
  }

  std::optional<std::string> read_file(const std::string& path, int64_t most) override;
  std::optional<double> written_at(const std::string& path) override;
  std::unique_ptr<Sink> create(const std::string& path) override;
  void rewrite(const std::string& path, absl::FunctionRef<void(Sink&)> fill) override;
  void check_writable(const std::string& path) override;
  std::shared_ptr<Writer> writer(const std::string& path,
                                 absl::FunctionRef<void()> waiting) override;

 private:
  std::string scratch_;
};

/// One for those who only read.
Storage& any_storage();

/// Throws an Error unless the path is a directory, or a prefix in a bucket that exists.
void check_directory(const std::string& path);

}  // namespace storyboard
