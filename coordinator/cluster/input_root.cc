#include "coordinator/cluster/input_root.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/base/unique_id.h"
#include "common/input/files/paths.h"
#include "common/job/base.h"
#include "common/job/file_stamp.h"
#include "common/s3/anywhere.h"
#include "common/s3/client.h"
#include "coordinator/splits.h"

namespace storyboard {

namespace fs = std::filesystem;

namespace {

/// The files under a root, by the names that a job gives them. Takes note of those that it opens.
class RootedFiles final : public InputFiles {
 public:
  RootedFiles(const InputRoot& root, std::string upload)
      : root_(&root), upload_(std::move(upload)) {}

  std::unique_ptr<Source> open(const std::string& name) override {
    idl::InputFile& file = opened.emplace_back();
    file.name = name;
    file.path = resolve(name);
    if (is_in_s3(file.path)) return InputFiles::open(name);
    file.stamp = stamp_of(file.path, name);
    return first_bytes(InputFiles::open(name), file.stamp.bytes);
  }

  std::vector<idl::InputFile> opened;

 private:
  std::string resolve(const std::string& name) const override {
    return name == kStandardInput ? upload_ : root_->resolve(name);
  }

  const InputRoot* root_;
  std::string upload_;
};

}  // namespace

InputRoot::InputRoot(std::span<const std::string> paths) {
  for (const std::string& path : paths) {
    if (path != kS3Scheme) check_directory(path);
    paths_.push_back(is_in_s3(path) ? path_in(path, "") : (fs::canonical(path) / "").string());
  }
}

std::string InputRoot::resolve(const std::string& name) const {
  if (is_in_s3(name)) static_cast<void>(S3Path(name));  // refuses a secret in the bucket's place
  std::string path = name;
  if (!is_in_s3(name) && !name.starts_with('/'))
    path = paths_.at(0) + (name == "." ? "" : name.substr(name.starts_with("./") ? 2 : 0));
  if (!is_in_s3(path)) {
    std::error_code unknown;
    // Twice: a ".." after a part that does not exist is resolved by its spelling alone, and what is
    // left may then have links in it.
    path = fs::weakly_canonical(fs::weakly_canonical(path, unknown), unknown);
  }
  const std::string folder = path + "/";
  // To S3 ".." is a name like any other, but not to all that may stand in front of it.
  if (name.find('\0') != std::string::npos || folder.find("/../") != std::string::npos ||
      std::ranges::none_of(paths_, [&](const auto& root) { return folder.starts_with(root); })) {
    throw UsageError(fmt::format("{} is outside the coordinator's --input-root", in_quotes(name)));
  }
  return path;
}

idl::Started InputRoot::prepare(const idl::Job& job, const std::string& upload) const {
  idl::Started started;
  started.token = unique_number();
  started.tuning = job.tuning;
  if (needs_base(job)) return started;
  RootedFiles files(*this, upload);
  CutInput input = cut_splits(job, files);
  started.splits = std::move(input.splits);
  started.passed_over = std::move(input.passed_over);
  started.forgotten = std::move(input.forgotten);
  std::set<std::string> needed;
  for (const idl::Split& split : started.splits) needed.insert(split.task.layout.path);
  for (idl::InputFile& file : files.opened) {
    file.may_grow = job.new_only;
    if (needed.erase(file.name) > 0) started.files.push_back(std::move(file));
  }
  return started;
}

}  // namespace storyboard
