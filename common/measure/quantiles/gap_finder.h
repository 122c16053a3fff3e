#pragma once

#include <span>
#include <vector>

#include "common/summary/entry.h"

namespace storyboard {

/// Finds which gaps of a probe grid some values lie in. Gap 0 is the one before the first probe.
class GapFinder {
 public:
  /// The probes ascend.
  explicit GapFinder(std::span<const Key> probes);

  std::span<const Key> probes() const { return std::span(starts_).subspan(1, probe_count_); }

  /// The gap after the last starts above all values.
  Key start_of(size_t gap) const { return starts_[gap]; }

  /// Sets a gap for each of the entries. They ascend, and none is in a gap before `lowest`.
  void find(std::span<const Entry> entries, size_t lowest, uint32_t* gaps) const;

 private:
  size_t probe_count_;
  // The starts of all gaps, and of every 32nd. Both are padded with the greatest key.
  std::vector<Key> starts_;
  std::vector<Key> stretches_;
};

}  // namespace storyboard
