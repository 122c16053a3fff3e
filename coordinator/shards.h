#pragma once

#include <span>
#include <vector>

#include "coordinator/scan_tracker.h"

namespace storyboard {

/// A range of segments that one Gather task and one Build task work on: either whole blocks, or a
/// fragment of one block that is not empty.
struct Shard {
  idl::GatherTask range;
  /// The parts of Scan's outputs that hold the range.
  std::vector<idl::BlobRange> inputs;
  /// Whether its block began in the shard before, and whether it goes on in the next.
  bool continues = false;
  bool hands_on = false;

  /// Whether its block is more than one thread's share of the job, and so would hold it up.
  bool is_drafted = false;
};

/// Cuts all segments of a view into shards of similar size, in order, going by Scan's extents.
std::vector<Shard> cut_shards(const idl::Job& job, size_t view,
                              std::span<const ScanTracker::Scanned> scans);

}  // namespace storyboard
