#pragma once

#include <absl/container/flat_hash_map.h>

#include <span>
#include <vector>

#include "common/summary/summary.h"

namespace storyboard {

// The bounds of a cube of samples rest on the samples being independent. Randomness comes from the
// records, so that is not a given: two servers may hold layers with the same CubeLayer::draw(), and
// layers without a draw repeat the sample of any cell that they have in common. Errors that may be
// the same are bounded as if they were.

/// The draws of a view, each once. All layers without one count as one.
std::vector<int64_t> draws_of(const View& view);

/// The same for a server that does not say, and so is of the first release.
std::vector<int64_t> draws_of_silent_server(const Schema& schema);

/// The most servers that have any one draw, and at least 1. The variance of a sum of so many errors
/// is at most that many times the sum of their variances.
int64_t most_repeats(std::span<const std::vector<int64_t>> draws_by_server);

/// Finds samples of cells that may be equal, among layers that have no draw.
class RepeatedSamples {
 public:
  /// Whether the view has two or more such layers.
  static bool can_occur(const View& view);

  /// The sum of the spreads of the samples so far that this one may repeat. `cell` is a hash of
  /// its dimension values.
  Weight add(uint64_t cell, const Summary& sample);

  int64_t bytes() const { return static_cast<int64_t>(32 * spreads_.capacity()); }

 private:
  absl::flat_hash_map<uint64_t, Weight> spreads_;
};

}  // namespace storyboard
