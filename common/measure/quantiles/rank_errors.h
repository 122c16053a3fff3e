#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/measure/quantiles/gap_errors.h"
#include "common/measure/quantiles/gap_finder.h"
#include "common/measure/quantiles/probe_grid.h"

namespace storyboard {

/// The rank error at every value, known to within a range for each gap of a probe grid.
///
/// A gap runs from one probe up to the next. Weight that lies on a probe moves the error of all
/// gaps from there on. Weight that lies inside a gap does so for later gaps, and for that gap it
/// moves one end of the range. For a finer grid, a gap is split by giving both halves its range.
class RankErrors {
 public:
  /// Starts with no error anywhere.
  explicit RankErrors(std::span<const Key> grid) : gaps_(grid), errors_(grid.size() + 2) {}

  /// Counts sorted entries as truth.
  void add(std::span<const Entry> entries) { count(entries, errors_); }
  /// Counts sorted entries as estimate.
  void subtract(std::span<const Entry> entries);
  /// What add() would do with the records, in a size that depends only on the grid.
  std::string counts_of(const Records& records) const;
  void add_counts(ByteReader& in) { errors_.add_packed(in); }

  /// A range that holds the error at every value.
  ErrorRange range() const { return errors_.extremes(); }

  /// An estimate of `weight` that has to lie in [first, last].
  struct Chunk {
    Key first = 0;
    Key last = 0;
    Weight weight = 0;
  };

  /// For each chunk that has any probe, the one that GapErrors::best_gaps() finds once the chunks
  /// before it have been subtracted. No chunk starts before the one before it ends.
  std::vector<std::optional<Key>> best_probes(std::span<const Chunk> chunks) const;

  std::span<const Key> probes() const { return gaps_.probes(); }
  /// The range of each gap, from the one before the first probe. A last one has the error above
  /// all values. A range is as wide as the weight, true or estimated, that has fallen inside.
  std::vector<ErrorRange> ranges() const { return errors_.ranges(); }

  /// A copy of the errors, on a grid that also has the ascending probes `more`.
  RankErrors refined(const ProbeGrid& more) const;
  /// A copy of the errors on at most so many of the probes, evenly spread, with the same range().
  RankErrors coarsened(size_t probes) const;

  void save(std::string& out) const;
  /// Throws DamagedData.
  static RankErrors load(ByteReader& in);

 private:
  RankErrors(std::span<const Key> grid, std::span<const ErrorRange> ranges)
      : gaps_(grid), errors_(ranges) {}

  void count(std::span<const Entry> entries, GapErrors& errors) const;

  GapFinder gaps_;
  GapErrors errors_;
};

}  // namespace storyboard
