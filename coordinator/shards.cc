#include "coordinator/shards.h"

#include <algorithm>
#include <map>

#include "common/base/units.h"
#include "common/job/job.h"

namespace storyboard {
namespace {

constexpr int64_t kShardsPerTask = 4;

/// Where a shard starts.
struct Cut {
  SegmentKey key;
  bool inside_block = false;

  /// The bytes of the block that it cuts, if it does.
  int64_t block_bytes = 0;
};

/// Each shard reads up to an extent too much from each split, so there should not be many more
/// shards than a split has extents. Tasks stream their shards, which can be of any size.
int64_t shard_bytes(const idl::Tuning& tuning, int64_t total, int64_t extents, int64_t least) {
  if (tuning.shard_bytes > 0) return tuning.shard_bytes;
  const int64_t shards = kShardsPerTask * tuning.parallelism;
  return std::max(std::clamp(total / shards, least, 32 * kMiB), total / std::max(shards, extents));
}

/// `sizes` has, for some segments with records, the bytes from there up to about the next. A block
/// of up to `whole` bytes is not cut.
std::vector<Cut> find_cuts(const Schema& schema, const std::map<SegmentKey, int64_t>& sizes,
                           int64_t target, int64_t whole) {
  std::vector<Cut> cuts;
  const auto cut_before_block = [&](SegmentKey key) {
    if (cuts.empty() || cuts.back().key != key) cuts.push_back({std::move(key), false});
  };
  int64_t open = 0;  // bytes in the shard so far
  for (auto first = sizes.begin(); first != sizes.end();) {
    const SegmentKey block = block_start(schema, first->first);
    auto end = first;
    int64_t bytes = 0;
    for (; end != sizes.end() && block_start(schema, end->first) == block; ++end)
      bytes += end->second;

    if (open + bytes > target) {
      cut_before_block(block);
      open = 0;
    }
    if (bytes <= std::max(target, whole)) {
      open += bytes;
      first = end;
      continue;
    }
    const int64_t fragment = bytes / ceil_div(bytes, target);
    for (; first != end; ++first) {
      if (open >= fragment) {
        cuts.push_back({first->first, true, bytes});
        open = 0;
      }
      open += first->second;
    }
    cut_before_block({block.series, block.segment + schema.max_interval});
    open = 0;
  }
  return cuts;
}

/// Gives each shard the extents of an output that it may have records in.
void share_out(const SortedOutput& output, std::span<Shard> shards) {
  const auto before = [](const idl::SegmentKey& left, const idl::SegmentKey& right) {
    return std::tie(left.series, left.segment) < std::tie(right.series, right.segment);
  };
  const std::span<const idl::Extent> extents = output.extents;
  if (extents.empty()) return;
  auto shard = std::ranges::partition_point(shards, [&](const Shard& each) {
    return each.range.__isset.stop && !before(extents.front().first, each.range.stop);
  });
  for (; shard != shards.end(); ++shard) {
    const idl::ShardTask& range = shard->range;
    const auto first = std::ranges::partition_point(extents, [&](const idl::Extent& extent) {
      return range.__isset.start && before(extent.last, range.start);
    });
    if (first == extents.end()) return;
    const auto end = std::ranges::partition_point(extents, [&](const idl::Extent& extent) {
      return !range.__isset.stop || before(extent.first, range.stop);
    });
    if (first >= end) continue;
    idl::BlobRange& input = shard->inputs.emplace_back(output.blob);
    input.start = first->start;
    input.stop = std::prev(end)->stop;
  }
}

}  // namespace

std::vector<Shard> cut_shards(const idl::Job& job, std::span<const SortedOutput> outputs,
                              int64_t least_bytes) {
  std::map<SegmentKey, int64_t> sizes;
  int64_t total = 0;
  int64_t extents = 0;
  for (const SortedOutput& output : outputs) {
    extents = std::max(extents, std::ssize(output.extents));
    for (const idl::Extent& extent : output.extents) {
      sizes[from_idl(extent.first)] += extent.stop - extent.start;
      total += extent.stop - extent.start;
    }
  }
  // Fragments take longer than a whole block, and gain nothing if each thread has several blocks.
  const int64_t share = total / job.tuning.parallelism;
  const std::vector<Cut> cuts =
      find_cuts(job.schema, sizes, shard_bytes(job.tuning, total, extents, least_bytes),
                job.tuning.shard_bytes > 0 ? 0 : share / 2);

  std::vector<Shard> shards;
  for (size_t next = 0; next <= cuts.size(); ++next) {
    Shard& shard = shards.emplace_back();
    if (next > 0) {
      shard.range.__set_start(to_idl(cuts[next - 1].key));
      shard.continues = cuts[next - 1].inside_block;
      shard.is_drafted = cuts[next - 1].block_bytes > share;
    }
    if (next < cuts.size()) {
      shard.range.__set_stop(to_idl(cuts[next].key));
      shard.hands_on = cuts[next].inside_block;
      shard.is_drafted |= cuts[next].block_bytes > share;
    }
  }
  for (const SortedOutput& output : outputs) share_out(output, shards);
  std::erase_if(shards, [](const Shard& shard) { return shard.inputs.empty(); });
  return shards;
}

}  // namespace storyboard
