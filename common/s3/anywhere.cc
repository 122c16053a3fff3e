#include "common/s3/anywhere.h"

#include <fmt/core.h>

#include <ctime>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/s3/object.h"
#include "common/s3/tree.h"
#include "common/s3/upload.h"
#include "common/s3/writer.h"
#include "common/store/file_system.h"

namespace storyboard {

InputFiles::InputFiles() : s3_(std::make_unique<S3Tree>()) {}

FileTree::Place InputFiles::place_of(const std::string& name) const {
  std::string path = resolve(name);
  FileTree* const tree = is_in_s3(path) ? s3_.get() : &local_file_system();
  return {tree, std::move(path)};
}

FileTree::Kind InputFiles::kind(const std::string& name) {
  const auto [tree, path] = place_of(name);
  return tree->kind(path);
}

std::vector<std::string> InputFiles::list(const std::string& name) {
  return list_starting(name, "");
}

std::vector<std::string> InputFiles::list_starting(const std::string& name,
                                                   std::string_view start) {
  const auto [tree, path] = place_of(name);
  return tree->list_starting(path, start);
}

std::unique_ptr<Source> InputFiles::open(const std::string& name) {
  const auto [tree, path] = place_of(name);
  return tree->open(path);
}

std::unique_ptr<Source> InputFiles::reopen(const std::string& name, int64_t size,
                                           const std::string& version) {
  const std::string path = resolve(name);
  return is_in_s3(path) ? s3_->reopen(path, size, version) : open(name);
}

FileTree::Place InputFiles::locate(const std::string& name) {
  const auto [tree, path] = place_of(name);
  return tree->locate(path);
}

void InputFiles::expect_search() { s3_->expect_search(); }

void InputFiles::expect_walk(const std::string& name) {
  const auto [tree, path] = place_of(name);
  tree->expect_walk(path);
}

void InputFiles::expect_open(const std::string& name) {
  const auto [tree, path] = place_of(name);
  tree->expect_open(path);
}

std::optional<std::string> AnyStorage::read_file(const std::string& path, int64_t most) {
  if (!is_in_s3(path)) return local_file_system().read_file(path, most);
  WebReply reply = read_start(path, most);
  return reply.status == 404 ? std::nullopt : std::optional(std::move(reply.body));
}

std::optional<double> AnyStorage::written_at(const std::string& path) {
  if (!is_in_s3(path)) return local_file_system().written_at(path);
  const std::string date = read_start(path, 1).header("last-modified");
  std::tm time{};
  if (::strptime(date.c_str(), "%a, %d %b %Y %H:%M:%S GMT", &time) == nullptr) return std::nullopt;
  return static_cast<double>(::timegm(&time));
}

std::unique_ptr<Sink> AnyStorage::create(const std::string& path) {
  if (!is_in_s3(path)) return local_file_system().create(path);
  const auto file = std::make_shared<File>(File::temporary(scratch_));
  return sink_to(file, [=] { upload(*file, path); });
}

void AnyStorage::rewrite(const std::string& path, absl::FunctionRef<void(Sink&)> fill) {
  if (!is_in_s3(path)) return local_file_system().rewrite(path, fill);
  const auto file = create(path);
  fill(*file);
  file->sync();
}

void AnyStorage::check_writable(const std::string& path) {
  if (is_in_s3(path)) check_conditional_writes(path);
}

std::shared_ptr<Writer> AnyStorage::writer(const std::string& path,
                                           absl::FunctionRef<void()> waiting) {
  return is_in_s3(path) ? s3_writer(path, scratch_) : local_file_system().writer(path, waiting);
}

Storage& any_storage() {
  static AnyStorage instance;
  return instance;
}

void check_directory(const std::string& path) {
  if (is_in_s3(path)) {
    list_objects({path_in(path, ""), false, 1}, [](const ListedObject& /*any*/) {});
  } else if (local_file_system().kind(path) != FileTree::Kind::kDirectory) {
    throw Error(fmt::format("{} is not a directory", printable(path)));
  }
}

}  // namespace storyboard
