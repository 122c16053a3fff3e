#pragma once

#include <string>
#include <vector>

#include "common/base/bytes.h"
#include "common/measure/quantiles/chunking.h"
#include "common/measure/quantiles/gap_finder.h"
#include "common/summary/records/records.h"

namespace storyboard {

/// The ascending values at which a block's prefix error is tracked.
using ProbeGrid = std::vector<Key>;

class RankErrors;

/// Collects what it takes to choose a block's probes. The grid depends only on the set of segments
/// that were added: not on their order, nor on how they were shared out among samplers.
class GridSampler {
 public:
  /// The sampler is for one block, of up to `max_interval` segments.
  ///
  /// The many short chains of a coarse view need small grids, which would otherwise be as large as
  /// their records. With `few`, all distinct values become probes only if they repeat and are no
  /// more than that, and a block that is not full gets fewer probes.
  GridSampler(Chunking chunking, int max_interval, uint64_t seed, size_t few = 0);

  /// Samples a segment that has more distinct values than chunks.
  void add(int64_t segment, const Records& records);

  /// Appends the samples to `out`, for another sampler to absorb.
  void save(std::string& out);
  void absorb(ByteReader& in);

  /// The grid of a new chain: every distinct value if they fit, else round numbers near evenly
  /// spaced quantiles, with each frequent value among them.
  ProbeGrid choose();

  /// The probes that a chain with these errors should gain, to go on over the sampled segments.
  /// They are all the new values if that leaves no more than `few` probes.
  ProbeGrid choose_more(const RankErrors& errors, size_t few);

 private:
  /// Moves the new values into distinct_, and returns all.
  std::span<const Key> distinct();

  Chunking chunking_;
  size_t max_interval_;
  uint64_t phase_;
  size_t max_probes_;
  size_t samples_per_segment_;
  size_t most_distinct_;
  bool is_sparing_;
  std::vector<Entry> samples_;
  Key lowest_ = ~Key{0};
  Key highest_ = 0;
  /// The values so far. They stop growing once they are more than most_distinct_.
  GapFinder distinct_{{}};
  std::vector<Key> new_values_;
};

}  // namespace storyboard
