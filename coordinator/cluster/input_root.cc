#include "coordinator/cluster/input_root.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <filesystem>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/base/unique_id.h"
#include "common/job/file_stamp.h"
#include "coordinator/splits.h"

namespace storyboard {

namespace fs = std::filesystem;

InputRoot::InputRoot(const std::string& path) {
  std::error_code unknown;
  if (!fs::is_directory(path, unknown))
    throw Error(fmt::format("{} is not a directory", printable(path)));
  path_ = fs::canonical(path) / "";
}

std::string InputRoot::resolve(const std::string& name) const {
  std::error_code unknown;
  // Twice: a ".." after a part that does not exist is resolved by its spelling alone, and what is
  // left may then have links in it.
  std::string path =
      fs::weakly_canonical(fs::weakly_canonical(fs::path(path_) / name, unknown), unknown);
  if (name.find('\0') != std::string::npos || !(path + "/").starts_with(path_)) {
    throw UsageError(fmt::format("{} is outside the coordinator's --input-root", in_quotes(name)));
  }
  return path;
}

idl::Started InputRoot::prepare(const idl::Job& job) const {
  idl::Started started;
  started.token = unique_number();
  started.tuning = job.tuning;
  started.splits = cut_splits(job, [&](const std::string& name) {
    idl::InputFile& file = started.files.emplace_back();
    file.name = name;
    file.path = resolve(name);
    file.stamp = stamp_of(file.path, name);
    return std::make_unique<File>(file.path, O_RDONLY);
  });
  return started;
}

}  // namespace storyboard
