#pragma once

#include <cstdint>
#include <vector>

#include "reducer/promql/language/expression.h"

namespace storyboard::promql {

/// A selector with the `rate` or `increase` and the sums around it. Storyboard answers all that in
/// one query, so summaries are added up, and never samples.
struct Fetch {
  /// The records that a sample at some time stands for.
  enum class Counting : uint8_t {
    kSinceStart,  ///< a bare selector
    kIncrease,
    kRate,
    kListing,  ///< all segments that the selector's range touches, to learn what series there are
  };

  /// Whether the result still has the label.
  bool keeps(std::string_view label) const {
    const bool has_name = counting == Counting::kSinceStart || counting == Counting::kListing;
    return (has_name || label != kNameLabel) &&
           std::ranges::all_of(sums, [&](const LabelChoice& sum) { return sum.keeps(label); });
  }

  const Selector* selector;
  Counting counting = Counting::kSinceStart;
  std::vector<LabelChoice> sums = {};
};

}  // namespace storyboard::promql
