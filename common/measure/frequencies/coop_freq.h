#pragma once

#include <string_view>

#include "common/measure/frequencies/item_errors.h"
#include "common/summary/prefix_state.h"
#include "common/summary/threshold.h"

namespace storyboard {

/// Cooperative frequency summaries: Algorithm 1 of Gan, Bailis and Charikar, with the threshold h
/// from CalcT, and corrections chosen among the segment's own items.
///
/// Items that reach h keep their counts, and the remaining entries go to the items that the chain
/// has undercounted most, each for what it is owed but at most r*h. So within a segment an item is
/// undercounted by less than h or overcounted by less than r*h, and no prefix of the chain
/// overcounts any item. Summary::local and error() hold for every item, listed or not. With a
/// sieve, a rare item competes for an entry only in segments where it is among the `size` heaviest.
class CoopFreq final : public PrefixState {
 public:
  struct Options {
    int size;                 ///< the paper's s
    int max_interval;         ///< its k_T; sets how many items are remembered
    int correction_permille;  ///< 1000 times its r

    /// The items that a chain is sure to remember.
    size_t capacity() const;
  };

  explicit CoopFreq(Options options);
  /// Takes what save() gave. Throws DamagedData.
  CoopFreq(Options options, std::string_view saved);

  /// Uses a sieve for the segments that it was made for.
  void open(Sieve sieve) { errors_.open(std::move(sieve)); }

  Summary summarize(const Records& records, ItemTable& items) override;
  std::string draft(const Records& records, KeepRecords keep) const override;
  Summary finish(std::string_view draft, const Records& kept, ItemTable& items) override;
  ErrorRange error() const override { return errors_.range(); }
  void close(Trim trim) override;
  std::string save() const override;

 private:
  /// Chooses a segment's summary. `entries` shows the records that compete for it, and returns the
  /// greatest weight of the others.
  Summary choose(absl::FunctionRef<Weight(KeepRecords)> entries, Weight total,
                 const Threshold& threshold, ItemTable& items);

  Options options_;
  ItemErrors errors_;
};

}  // namespace storyboard
