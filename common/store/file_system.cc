#include "common/store/file_system.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <filesystem>

#include "common/store/directory_lock.h"
#include "common/store/disk_writer.h"

namespace storyboard {
namespace {

class LocalFileSystem final : public FileSystem {
 public:
  Kind kind(const std::string& path) override {
    struct stat status {};
    if (::stat(path.c_str(), &status) == 0) {
      return S_ISDIR(status.st_mode) ? Kind::kDirectory : Kind::kFile;
    }
    if (errno != ENOENT && errno != ENOTDIR) throw_io_error("examine", path);
    return Kind::kMissing;
  }

  std::vector<std::string> list(const std::string& directory) override {
    std::vector<std::string> names;
    try {
      for (const auto& entry : std::filesystem::directory_iterator(directory)) {
        names.push_back(entry.path().filename());
      }
    } catch (const std::filesystem::filesystem_error& error) {
      errno = error.code().value();
      throw_io_error("list", directory);
    }
    std::ranges::sort(names);
    return names;
  }

  std::unique_ptr<Source> open(const std::string& path) override {
    return std::make_unique<File>(path, O_RDONLY | O_NONBLOCK);  // a pipe must not hang the open
  }

  std::optional<double> written_at(const std::string& path) override {
    struct stat status {};
    if (::stat(path.c_str(), &status) != 0) throw_io_error("examine", path);
    return static_cast<double>(status.st_mtim.tv_sec) +
           static_cast<double>(status.st_mtim.tv_nsec) / 1e9;
  }

  Place locate(const std::string& path) override {
    std::error_code missing;
    std::string real = std::filesystem::canonical(path, missing);
    return {missing ? nullptr : this, std::move(real)};
  }

  std::unique_ptr<Sink> create(const std::string& path) override {
    const auto file = std::make_shared<File>(path, O_WRONLY | O_CREAT | O_TRUNC);
    return sink_to(file, [file] { file->sync(); });
  }

  void make_directory(const std::string& path) override {
    if (::mkdir(path.c_str(), 0777) != 0 && errno != EEXIST) throw_io_error("create", path);
  }

  void rename(const std::string& from, const std::string& to) override {
    if (std::rename(from.c_str(), to.c_str()) != 0) throw_io_error("move into place", to);
  }

  void remove(const std::string& path) override {
    if (std::remove(path.c_str()) != 0) throw_io_error("remove", path);
  }

  void sync_directory(const std::string& path) override {
    File(path, O_RDONLY | O_DIRECTORY).sync();
  }

  Lock try_lock(const std::string& directory) override { return try_lock_directory(directory); }
};

}  // namespace

std::optional<std::string> FileSystem::read_file(const std::string& path, int64_t most) {
  if (kind(path) != Kind::kFile) return std::nullopt;
  const auto source = open(path);
  return source->read_string(0, std::min(source->size(), most));
}

void FileSystem::rewrite(const std::string& path, absl::FunctionRef<void(Sink&)> fill) {
  const auto file = create(path + ".new");
  fill(*file);
  file->sync();
  rename(path + ".new", path);
}

std::shared_ptr<Writer> FileSystem::writer(const std::string& path,
                                           absl::FunctionRef<void()> waiting) {
  return disk_writer(WriterLock::take(*this, path, waiting));
}

FileSystem& local_file_system() {
  static LocalFileSystem instance;
  return instance;
}

}  // namespace storyboard
