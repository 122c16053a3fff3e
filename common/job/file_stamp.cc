#include "common/job/file_stamp.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include "common/base/checksum.h"
#include "common/base/errors.h"
#include "common/base/text.h"

namespace storyboard {

idl::FileStamp stamp_of(const std::string& path, const std::string& name) {
  constexpr int64_t kSampleBytes = 4096;
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) throw_io_error("open", name);
  if (!S_ISREG(status.st_mode))
    throw InputError(fmt::format("{} is not a regular file", printable(name)));
  const File file(path, O_RDONLY);
  const int64_t length = std::min(kSampleBytes, status.st_size);
  idl::FileStamp stamp;
  stamp.bytes = status.st_size;
  stamp.modified_ns = status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec;
  stamp.checksum = static_cast<int64_t>(
      checksum(file.read_string(0, length) + file.read_string(stamp.bytes - length, length)));
  return stamp;
}

void throw_input_changed(const std::string& name) {
  throw InputError(
      fmt::format("{} changed while it was read; ingest it once it is complete", printable(name)));
}

std::unique_ptr<Source> open_if_same(const idl::InputFile& file) {
  try {
    if (stamp_of(file.path, file.name) == file.stamp)
      return std::make_unique<File>(file.path, O_RDONLY);
  } catch (const Error&) {
    // Then it is not the same file.
  }
  return nullptr;
}

}  // namespace storyboard
