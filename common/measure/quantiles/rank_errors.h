#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/base/bytes.h"
#include "common/measure/quantiles/gap_finder.h"
#include "common/measure/quantiles/gap_table.h"
#include "common/measure/quantiles/probe_grid.h"

namespace storyboard {

/// The rank error at every value, known to within a range for each gap of a probe grid.
///
/// A gap runs from one probe up to the next. Weight that lies on a probe moves the error of all
/// gaps from there on. Weight that lies inside a gap does so for later gaps, and for that gap
/// it moves one end of the range. A gap is thus a centre and a radius, and is split, for a
/// finer grid, by giving both halves the same ones.
///
/// Gaps hold the step from the previous centre, so a record changes only its own gap and the next.
/// Each segment then takes a few passes over all gaps, with vectors.
class RankErrors {
 public:
  /// No error anywhere.
  explicit RankErrors(std::span<const Key> grid);

  /// Counts sorted entries as truth.
  void add(std::span<const Entry> entries) { apply(entries, 1); }
  /// Counts sorted entries as estimate.
  void subtract(std::span<const Entry> entries) { apply(entries, -1); }

  /// What add() would do with the entries, in a size that depends only on the grid.
  std::string counts_of(const Records& records) const;
  void add_counts(ByteReader& in);

  /// Holds the error at every value.
  ErrorRange range() const;

  /// An estimate of `weight` that has to lie in [first, last].
  struct Chunk {
    Key first = 0;
    Key last = 0;
    Weight weight = 0;
  };

  /// For each chunk, the probe at which it leaves the least sum of squared errors over the gaps,
  /// once the chunks before it have been subtracted; the lowest of equals. No chunk starts before
  /// the one before it ends.
  std::vector<std::optional<Key>> best_probes(std::span<const Chunk> chunks) const;

  std::span<const Key> probes() const { return gaps_.probes(); }
  /// The weight, true or estimated, that has fallen inside the gap after so many probes.
  Weight doubt(size_t probes) const { return radii_[probes]; }
  /// The same errors on a grid that also has these ascending probes.
  RankErrors refined(const ProbeGrid& more) const;

  /// The same on at most so many of its probes, evenly spread. range() stays the same.
  RankErrors coarsened(size_t probes) const;

  void save(std::string& out) const;
  static RankErrors load(ByteReader& in);

 private:
  struct Choice;

  void apply(std::span<const Entry> entries, Weight sign);

  size_t best_gap(size_t first, size_t last, Weight level, const TileCosts& costs) const;
  Weight search_tile(size_t first, size_t last, Weight excess, Choice& best) const;

  GapFinder gaps_;
  // Centres and radii are doubled, which keeps them whole.
  GapTable steps_;
  GapTable radii_;
};

}  // namespace storyboard
