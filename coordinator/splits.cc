#include "coordinator/splits.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "common/input/format.h"
#include "coordinator/inputs.h"

namespace storyboard {
namespace {

/// Enough splits that no core idles long at the end.
constexpr int64_t kSplitsPerTask = 32;
/// Scan may need this many bytes for each byte of input, when rows are short and all differ.
constexpr int64_t kScanExpansion = 8;
/// More extents let Gather read less beyond its shard, but the coordinator has to hold them all.
constexpr int64_t kMostExtents = 16'384;
constexpr int64_t kExtentsPerSplit = 128;
constexpr int64_t kMostSplits = 100'000;
constexpr int64_t kLargestSplit = 256 * kMiB;
// Guesses at the text that Parquet and compressed files stand for, to weigh them against others.
constexpr int64_t kBytesPerRow = 24;
constexpr int64_t kCompressionRatio = 4;

int64_t text_bytes(const InspectedFile& file) {
  const idl::Layout& layout = file.whole.layout;
  if (format_of(layout).splits == InputFormat::Splits::kRowGroups)
    return kBytesPerRow *
           std::accumulate(file.row_groups.begin(), file.row_groups.end(), int64_t{0});
  if (file.is_splittable) return file.whole.stop - file.whole.start;
  return layout.file_bytes * (layout.compression == idl::Compression::NONE ? 1 : kCompressionRatio);
}

int64_t split_bytes(const idl::Tuning& tuning, int64_t input_bytes) {
  if (tuning.split_bytes > 0) return std::min(tuning.split_bytes, kLargestSplit);
  const int64_t wanted =
      std::clamp(input_bytes / (kSplitsPerTask * tuning.parallelism), kMiB, 8 * kMiB);
  return std::max(std::min(wanted, std::max(tuning.task_memory / kScanExpansion, 64 * kKiB)),
                  input_bytes / kMostSplits);
}

class Cutter {
 public:
  Cutter(int64_t split_bytes, int64_t input_bytes)
      : size_(split_bytes), input_bytes_(std::max<int64_t>(input_bytes, 1)) {}

  void cut(const InspectedFile& file) {
    const size_t first = splits.size();
    idl::ScanTask rest = file.whole;
    do {
      int64_t stop = rest.stop;
      int64_t bytes = text_bytes(file);
      if (file.is_splittable) {
        bytes = std::min(size_, rest.stop - rest.start);
        stop = rest.start + bytes;
      } else if (!file.row_groups.empty()) {
        for (stop = rest.start, bytes = 0; stop < rest.stop && bytes < size_;)
          bytes += kBytesPerRow * file.row_groups[stop++];
      }
      add(rest, stop, bytes, file.row_groups.empty() ? file.row_bytes : kBytesPerRow);
      rest.start = stop;
      rest.aligned = !file.is_splittable;
    } while (rest.start < rest.stop);
    splits[first].first_line = file.first_line;
    if (file.taking) splits[first].__set_taking(*file.taking);
  }

  std::vector<idl::Split> splits;

 private:
  void add(const idl::ScanTask& rest, int64_t stop, int64_t bytes, int64_t row_bytes) {
    idl::ScanTask& task = splits.emplace_back().task = rest;
    task.stop = stop;
    task.expected_rows = bytes / row_bytes + bytes / row_bytes / 8;
    const auto share = static_cast<int64_t>(Int128{kMostExtents} * bytes / input_bytes_);
    task.extents = static_cast<int32_t>(
        std::clamp<int64_t>(share, 4, kExtentsPerSplit * std::max<int64_t>(1, bytes / (8 * kMiB))));
  }

  int64_t size_;
  int64_t input_bytes_;
};

}  // namespace

CutInput cut_splits(const idl::Job& job, FileTree& files) {
  InspectedInput input = inspect_inputs(job, files);
  return {cut_splits(job.tuning, input.files), std::move(input.passed_over),
          std::move(input.forgotten)};
}

std::vector<idl::Split> cut_splits(const idl::Tuning& tuning,
                                   std::span<const InspectedFile> files) {
  int64_t input_bytes = 0;
  for (const InspectedFile& file : files) input_bytes += text_bytes(file);
  const int64_t size = split_bytes(tuning, input_bytes);
  if (input_bytes / size > kMostSplits && tuning.split_bytes > 0) {
    throw UsageError(fmt::format("--split-bytes {} would cut the input into more than {} splits",
                                 size, format_count(kMostSplits)));
  }
  Cutter cutter(size, input_bytes);
  for (const InspectedFile& file : files) cutter.cut(file);
  return std::move(cutter.splits);
}

}  // namespace storyboard
