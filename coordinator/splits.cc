#include "coordinator/splits.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/input/csv_header.h"
#include "common/job/job.h"

namespace storyboard {
namespace {

/// Enough splits that no core idles long at the end.
constexpr int64_t kSplitsPerTask = 32;
/// Scan may need this many bytes for each byte of input, when rows are short and all differ.
constexpr int64_t kScanExpansion = 8;
constexpr int64_t kLargestSplit = 256 * kMiB;

int64_t split_bytes(const idl::Tuning& tuning, int64_t input_bytes) {
  if (tuning.split_bytes > 0) return std::min(tuning.split_bytes, kLargestSplit);
  const int64_t wanted =
      std::clamp(input_bytes / (kSplitsPerTask * tuning.parallelism), kMiB, 8 * kMiB);
  return std::min(wanted, std::max(tuning.task_memory / kScanExpansion, 64 * kKiB));
}

/// All of a file's rows as one split, which is empty if it has none.
Split whole_file(const idl::Job& job, const std::string& path, FileSystem& files) {
  if (files.kind(path) == FileSystem::Kind::kDirectory) {
    throw InputError(
        fmt::format("{0} is a directory; name the files in it, as in {0}/*.csv", printable(path)));
  }
  const auto source = files.open(path);
  const std::vector<std::string> expected = column_names(job.schema);
  const CsvHeader header = read_csv_header(
      *source, path, job.delimiter.empty() ? std::nullopt : std::optional(job.delimiter[0]),
      expected);
  Split split;
  if (header.names.empty()) return split;
  for (const std::string& name : expected) find_column(header.names, name, path);
  split.task.path = path;
  split.task.file_bytes = split.task.stop = source->size();
  split.task.delimiter = static_cast<int8_t>(header.delimiter);
  split.task.header = header.names;
  split.task.start = header.bytes;
  split.task.aligned = true;
  split.first_line = header.lines + 1;
  return split;
}

}  // namespace

std::vector<Split> cut_splits(const idl::Job& job, FileSystem& files) {
  std::vector<Split> wholes;
  int64_t input_bytes = 0;
  for (const std::string& path : job.inputs) {
    input_bytes += wholes.emplace_back(whole_file(job, path, files)).task.file_bytes;
  }
  if (input_bytes == 0) {
    throw InputError(job.inputs.size() == 1
                         ? fmt::format("{} is empty: it has no header", printable(job.inputs[0]))
                         : "all input files are empty: none has a header");
  }

  const int64_t size = split_bytes(job.tuning, input_bytes);
  std::vector<Split> splits;
  for (Split& rest : wholes) {
    while (rest.task.start < rest.task.stop) {
      Split& split = splits.emplace_back(rest);
      rest.task.start = split.task.stop = std::min(rest.task.start + size, rest.task.stop);
      rest.task.aligned = false;
      rest.first_line = 0;
    }
  }
  return splits;
}

}  // namespace storyboard
