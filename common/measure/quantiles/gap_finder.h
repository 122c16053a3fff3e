#pragma once

#include <array>
#include <span>
#include <vector>

#include "common/summary/entry.h"

namespace storyboard {

/// Finds which gaps of a probe grid some values lie in. Gap 0 is the one before the first probe.
class GapFinder {
 public:
  /// The gaps' starts are searched as a tree, whose nodes fill one cache line each.
  static constexpr size_t kFanOut = 8;
  struct alignas(64) Node {
    std::array<Key, kFanOut> keys;
  };
  /// The starts of all gaps, of every 8th and of every 64th, each padded with the greatest key.
  using Levels = std::array<std::vector<Node>, 3>;

  /// The probes ascend.
  explicit GapFinder(std::span<const Key> probes);

  std::span<const Key> probes() const { return {starts() + 1, probe_count_}; }

  /// The probe at which a gap starts. The gap after the last starts above all values.
  Key start_of(size_t gap) const { return starts()[gap]; }

  /// Shows `visit` each of some ascending entries, its gap, and whether it lies inside that gap
  /// and not on its probe.
  template <typename Visit>
  void for_each_gap(std::span<const Entry> entries, Visit visit) const {
    std::array<uint32_t, 256> found{};
    for (size_t first = 0; first < entries.size(); first += found.size()) {
      const std::span batch =
          entries.subspan(first, std::min(found.size(), entries.size() - first));
      find(batch, found.back(), found.data());
      for (size_t i = 0; i < batch.size(); ++i)
        visit(batch[i], found[i], start_of(found[i]) != batch[i].key);
    }
  }

  /// Sets a gap for each of the entries. They ascend, and none is in a gap before `lowest`.
  void find(std::span<const Entry> entries, size_t lowest, uint32_t* gaps) const;

 private:
  const Key* starts() const { return reinterpret_cast<const Key*>(levels_[0].data()); }

  size_t probe_count_;
  Levels levels_;
};

}  // namespace storyboard
