#include "common/store/disk_writer.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "common/base/errors.h"
#include "common/base/unique_id.h"
#include "common/store/manifest.h"

namespace storyboard {
namespace {

class DiskWriter final : public Writer {
 public:
  explicit DiskWriter(std::shared_ptr<WriterLock> lock)
      : lock_(std::move(lock)), files_(&lock_->files()) {}

  bool is_exclusive() const override { return true; }

  std::optional<std::string> begin() override {
    const auto names = lock_->is_hidden() ? std::vector<std::string>() : files_->list(directory());
    existing_.emplace(names.begin(), names.end());
    std::erase_if(*existing_, [](const std::string& name) { return name.starts_with(kPending); });
    manifest_ = read_manifest();
    return manifest_;
  }

  std::unique_ptr<Sink> create(const std::string& pending) override {
    return files_->create(inside(pending));
  }

  // A file of this name may be live, but then it has these very bytes.
  void keep(const std::string& pending, const std::string& name) override {
    files_->rename(inside(pending), inside(name));
  }

  FileTree& files() override { return *files_; }
  std::string directory() const override { return lock_->directory(); }

  bool commit(std::string_view manifest, std::span<const std::string> listed) override {
    const std::string pending = fmt::format("{}-{}", kPending, unique_id());
    const auto sink = create(pending);
    sink->append(manifest);
    sink->sync();
    std::string changed = directory();
    files_->sync_directory(changed);  // the manifest must not outlast the files that it lists
    if (read_manifest() != manifest_) {
      existing_.reset();  // someone ignores the lock, and the new files may be theirs
      return false;
    }
    keep(pending, std::string(kManifestName));
    if (lock_->is_hidden()) {
      files_->sync_directory(changed);
      changed = lock_->reveal();
    }
    existing_.reset();
    try {
      files_->sync_directory(changed);
    } catch (const IoError& error) {
      throw IoError(fmt::format("the new dataset is in place, but may not survive a power cut: {}",
                                error.what()));
    }
    remove_files_except({listed.begin(), listed.end()});
    return true;
  }

  void sweep(std::span<const std::string> listed) override {
    std::set<std::string> live(listed.begin(), listed.end());
    const auto is_garbage = [&](const std::string& name) {
      return is_stored_file_name(name) && !live.contains(name);
    };
    if (!existing_ || std::ranges::none_of(*existing_, is_garbage) || read_manifest() != manifest_)
      return;
    files_->sync_directory(directory());  // the writer that crashed may not have got that far
    existing_ = std::move(live);
  }

  void end() noexcept override {
    if (existing_) remove_files_except(*existing_);
    existing_.reset();
  }

 private:
  std::string inside(std::string_view name) const { return path_in(directory(), name); }

  /// What a crash has left in a hidden directory was never committed.
  std::optional<std::string> read_manifest() const {
    if (lock_->is_hidden()) return std::nullopt;
    return files_->read_file(inside(kManifestName), kLongestManifest);
  }

  void remove_files_except(const std::set<std::string>& kept) noexcept {
    try {
      for (const std::string& name : files_->list(directory())) {
        if (is_written_name(name) && !kept.contains(name) &&
            (name != kManifestName || lock_->is_hidden()))
          files_->remove(inside(name));
      }
    } catch (const std::exception&) {
      // What stays is garbage, which the next commit removes.
    }
  }

  std::shared_ptr<WriterLock> lock_;
  FileSystem* files_;
  std::optional<std::string> manifest_;
  /// The files from before the change, for as long as it can be undone.
  std::optional<std::set<std::string>> existing_;
};

}  // namespace

std::shared_ptr<Writer> disk_writer(std::shared_ptr<WriterLock> lock) {
  return std::make_shared<DiskWriter>(std::move(lock));
}

}  // namespace storyboard
