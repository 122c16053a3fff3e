#pragma once

#include <span>
#include <vector>

#include "idl/task_types.h"

namespace storyboard {

/// An output of Scan or Route, whose packets are in the order of their segments.
struct SortedOutput {
  idl::BlobRange blob;
  std::span<const idl::Extent> extents;
};

/// A range of segments that is sorted and summarised together: either whole blocks, or a fragment
/// of one block.
struct Shard {
  idl::ShardTask range;
  /// The parts of the sorted outputs that hold the range.
  std::vector<idl::BlobRange> inputs;
  /// Whether its block began in the shard before, and whether it goes on in the next.
  bool continues = false;
  bool hands_on = false;
  /// Whether its block is more than one thread's share of the job, and so would hold it up.
  bool is_drafted = false;
};

/// Cuts all segments of a view into shards of similar size, in order, going by the extents. Unless
/// the job says otherwise, a shard is meant to have at least `least_bytes`.
std::vector<Shard> cut_shards(const idl::Job& job, std::span<const SortedOutput> outputs,
                              int64_t least_bytes);

}  // namespace storyboard
