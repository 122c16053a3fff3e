#pragma once

#include <string_view>

#include "common/measure/quantiles/chunking.h"
#include "common/measure/quantiles/rank_errors.h"
#include "common/summary/prefix_state.h"

namespace storyboard {

/// Cooperative quantile summaries: Algorithm 2 of Gan, Bailis and Charikar, with the quadratic term
/// of its loss, on a probe grid. The paper's s is the chunking's size, and its h a chunk's weight.
///
/// Each chunk of a segment is stored as one value from within its own range, so any rank in the
/// segment is off by less than the weight of the chunk there, and the choice of that value cancels
/// the errors of earlier segments. Summary::local and error() hold at every value, whatever the
/// grid.
class CoopQuant : public PrefixState {
 public:
  CoopQuant(Chunking chunking, const ProbeGrid& grid) : CoopQuant(chunking, RankErrors(grid)) {}
  CoopQuant(Chunking chunking, RankErrors errors)
      : chunking_(chunking), errors_(std::move(errors)), prefix_(errors_.range()) {}

  /// Adds probes for the segments that `sampler` has seen. See GridSampler::choose_more().
  void refine(GridSampler& sampler, size_t few) {
    errors_ = errors_.refined(sampler.choose_more(errors_, few));
  }

  std::span<const Key> probes() const { return errors_.probes(); }

  Summary summarize(const Records& records, ItemTable& items) override;

  /// A draft has the segment's counts on the grid, and keeps no records.
  std::string draft(const Records& records, KeepRecords keep) const override;
  Summary finish(std::string_view draft, const Records& kept, ItemTable& items) override;
  ErrorRange error() const override { return prefix_; }
  /// A coarser grid costs accuracy, so only Trim::kNearlyAll forgets anything.
  void close(Trim trim) override {
    if (trim == Trim::kNearlyAll) errors_ = errors_.coarsened(size_t{2} * chunking_.size());
  }
  std::string save() const override;

 private:
  /// All that is needed of a segment besides its counts on the grid.
  struct Outline {
    Weight total = 0;
    Moments moments;
    /// The values at a few ranks of each chunk.
    std::vector<Key> landmarks;
  };

  Outline outline_of(const Records& records) const;

  /// Chooses a segment's entries, once errors_ has counted its records.
  Summary choose(const Outline& outline);

  Chunking chunking_;
  RankErrors errors_;
  ErrorRange prefix_;
};

}  // namespace storyboard
