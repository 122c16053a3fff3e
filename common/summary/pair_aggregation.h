#pragma once

#include <algorithm>

#include "common/base/random.h"
#include "common/summary/entry.h"

namespace storyboard {

/// PairAgg, Algorithm 4 of the paper, on each value and the one before it that is still undecided.
/// The two pass their weight to one another at random until one has `full` or nothing, so a value
/// is picked with probability weight / `full`, and no prefix of the values is off by `full`.
template <typename Value>
class PairAggregator {
 public:
  /// `random` outlives the aggregator.
  PairAggregator(Weight full, Random& random) : full_(full), random_(&random) {}

  /// `weight` is positive and below `full`. Calls `pick` with a value that has reached `full`.
  /// `make` gives the value, and is called only if that is needed, which is seldom.
  template <typename Make, typename Pick>
  void offer(Make make, Weight weight, Pick pick) {
    const Weight sum = open_weight_ + weight;
    // One of the two gets `more` and the other `less`, with the odds that keep both unbiased.
    const Weight more = std::min(sum, full_);
    const Weight less = sum - more;
    const bool open_gets_more = random_->below(more - less) < open_weight_ - less;
    const bool filled = more == full_;
    if (filled) pick(open_gets_more ? open_ : make());
    if (open_gets_more == filled) open_ = make();
    open_weight_ = filled ? less : more;
  }

  /// The value that is left undecided, if its weight is not 0.
  const Value& open() const { return open_; }
  Weight open_weight() const { return open_weight_; }

 private:
  Weight full_;
  Random* random_;
  Value open_{};
  Weight open_weight_ = 0;
};

}  // namespace storyboard
