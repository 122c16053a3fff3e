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
/// More extents let Gather read less beyond its shard, but the coordinator has to hold them all.
constexpr int64_t kMostExtents = 16'384;
constexpr int64_t kMostSplits = 100'000;
constexpr int64_t kLargestSplit = 256 * kMiB;

int64_t split_bytes(const idl::Tuning& tuning, int64_t input_bytes) {
  if (tuning.split_bytes > 0) return std::min(tuning.split_bytes, kLargestSplit);
  const int64_t wanted =
      std::clamp(input_bytes / (kSplitsPerTask * tuning.parallelism), kMiB, 8 * kMiB);
  return std::min(wanted, std::max(tuning.task_memory / kScanExpansion, 64 * kKiB));
}

/// All of a file's rows as one split, which is empty if it has none.
idl::Split whole_file(const idl::Job& job, const std::string& path, const InputOpener& open) {
  const auto source = open(path);
  const std::vector<std::string> expected = column_names(job.schema);
  const CsvHeader header = read_csv_header(
      *source, path, job.delimiter.empty() ? std::nullopt : std::optional(job.delimiter[0]),
      expected);
  idl::Split split;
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

std::vector<idl::Split> cut_splits(const idl::Job& job, const InputOpener& open) {
  std::vector<idl::Split> wholes;
  int64_t input_bytes = 0;
  for (const std::string& path : job.inputs) {
    input_bytes += wholes.emplace_back(whole_file(job, path, open)).task.file_bytes;
  }
  if (input_bytes == 0) {
    throw InputError(job.inputs.size() == 1
                         ? fmt::format("{} is empty: it has no header", printable(job.inputs[0]))
                         : "all input files are empty: none has a header");
  }

  const int64_t size = split_bytes(job.tuning, input_bytes);
  const int64_t count = input_bytes / size + std::ssize(wholes);
  if (input_bytes / size > kMostSplits && job.tuning.split_bytes > 0) {
    throw UsageError(fmt::format("--split-bytes {} would cut the input into more than {} splits",
                                 size, format_count(kMostSplits)));
  }
  std::vector<idl::Split> splits;
  for (idl::Split& rest : wholes) {
    rest.task.extents =
        static_cast<int32_t>(std::clamp<int64_t>(kMostExtents / count, 4, rest.task.extents));
    while (rest.task.start < rest.task.stop) {
      idl::Split& split = splits.emplace_back(rest);
      rest.task.start = split.task.stop = std::min(rest.task.start + size, rest.task.stop);
      rest.task.aligned = false;
      rest.first_line = 0;
    }
  }
  return splits;
}

std::vector<idl::Split> cut_splits(const idl::Job& job, FileSystem& files) {
  return cut_splits(job, [&](const std::string& path) {
    if (files.kind(path) == FileSystem::Kind::kDirectory) {
      throw InputError(fmt::format("{0} is a directory; name the files in it, as in {0}/*.csv",
                                   printable(path)));
    }
    return files.open(path);
  });
}

}  // namespace storyboard
