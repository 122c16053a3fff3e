#include "common/store/transaction.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "common/base/text.h"
#include "common/store/manifest.h"

namespace storyboard {
namespace {

using Kind = FileSystem::Kind;

constexpr std::string_view kPendingName = ".pending";

bool is_own_file(std::string_view name) {
  return name == kManifestName || name == kPendingName || is_stored_file_name(name);
}

std::string without_trailing_slashes(std::string path) {
  while (path.size() > 1 && path.ends_with('/')) path.pop_back();
  return path;
}

std::string parent_of(const std::string& path) {
  const std::string parent = std::filesystem::path(path).parent_path();
  return parent.empty() ? "." : parent;
}

void make_directories(FileSystem& files, const std::string& path) {
  if (files.kind(path) == Kind::kDirectory) return;
  make_directories(files, parent_of(path));
  files.make_directory(path);
  files.sync_directory(parent_of(path));
}

bool starts_like_manifest(FileSystem& files, const std::string& path) {
  if (files.kind(path) != Kind::kFile) return false;
  const auto source = files.open(path);
  return source->size() >= 5 && source->read_string(0, 5) == "STORY";
}

}  // namespace

void Transaction::check(FileSystem& files, const std::string& path, bool overwrite) {
  if (finds_dataset(files, path) && !overwrite) {
    throw Error(fmt::format(
        "{} already holds a dataset; add to it with --append, or start anew with --overwrite",
        printable(path)));
  }
}

bool Transaction::finds_dataset(FileSystem& files, const std::string& path) {
  const Kind kind = files.kind(without_trailing_slashes(path));
  if (kind == Kind::kMissing) return false;
  if (kind == Kind::kFile) {
    throw Error(fmt::format("{} is a file, and a dataset is a directory; choose another output",
                            printable(path)));
  }
  const std::vector<std::string> names = files.list(path);
  const bool has_manifest = std::ranges::count(names, kManifestName) > 0;
  const bool is_dataset =
      has_manifest && (std::ranges::any_of(names, is_stored_file_name) ||
                       starts_like_manifest(files, fmt::format("{}/{}", path, kManifestName)));
  if (!is_dataset && (has_manifest || !std::ranges::all_of(names, is_own_file))) {
    throw Error(
        fmt::format("{} is neither empty nor a dataset; choose another output", printable(path)));
  }
  return is_dataset;
}

Transaction::Transaction(FileSystem& files, const std::string& path, bool overwrite,
                         FileSystem::Lock held)
    : files_(&files),
      path_(without_trailing_slashes(path)),
      directory_(path_),
      lock_(std::move(held)) {
  if (files.kind(path_) == Kind::kMissing) {
    make_directories(files, parent_of(path_));
    directory_ = fmt::format("{}/.{}.partial", parent_of(path_),
                             std::filesystem::path(path_).filename().string());
    files.make_directory(directory_);
  }
  if (!lock_ && files.kind(directory_) == Kind::kDirectory) lock_ = files.try_lock(directory_);
  check(files, path_, overwrite);
  // The hidden directory may have been renamed by its last holder just before it was locked here.
  if (!lock_ || (directory_ != path_ && files.kind(path_) != Kind::kMissing)) {
    throw Error(fmt::format("another process is writing to {}", printable(path_)));
  }
  if (directory_ == path_) existing_ = files.list(path_);
  std::erase(existing_, kPendingName);
}

Transaction::~Transaction() {
  if (committed_) return;
  remove_files_except(existing_);
  try {
    if (directory_ != path_) files_->remove(directory_);
  } catch (const Error&) {
    // The next writer reuses it.
  }
}

std::string Transaction::inside(std::string_view name) const {
  return fmt::format("{}/{}", directory_, name);
}

PageFileWriter Transaction::begin_file() {
  return PageFileWriter(files_->create(inside(kPendingName)));
}

idl::StoredFile Transaction::end_file(PageFileWriter& writer, std::string_view kind) {
  idl::StoredFile file = writer.finish();
  // A file of this name may be live, but then it has these very bytes.
  file.name = stored_file_name(kind, file.checksum);
  files_->rename(inside(kPendingName), inside(file.name));
  return file;
}

bool Transaction::holds(const idl::Manifest& manifest) const {
  if (std::ranges::count(existing_, kManifestName) == 0) return false;
  const std::string bytes = encode_manifest(manifest);
  const auto source = files_->open(inside(kManifestName));
  return source->size() == std::ssize(bytes) && source->read_string(0, source->size()) == bytes;
}

void Transaction::commit(const idl::Manifest& manifest) {
  const auto sink = files_->create(inside(kPendingName));
  sink->append(encode_manifest(manifest));
  sink->sync();
  files_->sync_directory(directory_);  // the manifest must not outlast the files that it lists
  files_->rename(inside(kPendingName), inside(kManifestName));
  const bool is_new = directory_ != path_;
  if (is_new) {
    files_->sync_directory(directory_);
    files_->rename(directory_, path_);
    directory_ = path_;
  }
  committed_ = true;
  try {
    files_->sync_directory(is_new ? parent_of(path_) : path_);
  } catch (const IoError& error) {
    throw IoError(fmt::format("the new dataset is in place, but may not survive a power cut: {}",
                              error.what()));
  }

  std::vector<std::string> live = {std::string(kManifestName)};
  for (const idl::StoredFile& file : stored_files(manifest)) live.push_back(file.name);
  remove_files_except(live);
}

void Transaction::remove_files_except(const std::vector<std::string>& kept) noexcept {
  try {
    for (const std::string& name : files_->list(directory_)) {
      if (is_own_file(name) && std::ranges::count(kept, name) == 0) files_->remove(inside(name));
    }
  } catch (const std::exception&) {
    // What stays is garbage, which the next commit removes.
  }
}

}  // namespace storyboard
