#pragma once

#include <optional>

#include "common/summary/entry.h"
#include "idl/dataset_types.h"

namespace storyboard {

// Every number lies in one **sliver**, of which there are 1,024 to each doubling. Slivers are
// numbered in the order of their values: the negative ones, then zero, then the positive ones.
// A **bucket** is 2^shift slivers, and is named by the first. So with a shift of 6 there are 16
// buckets to a doubling, and any bucket lies wholly inside one of each greater shift. Their edges
// are those of OpenTelemetry's exponential histograms at the scale 10 - shift.
//
// The edges come from a table of integers, so they are the same on every machine.

using Sliver = uint64_t;

/// The shift of buckets that span a doubling.
constexpr int kDoublingShift = 10;
/// The shift that leaves three buckets: negative, zero and positive.
constexpr int kWidestShift = 21;
constexpr Sliver kSlivers = Sliver{3} << kWidestShift;
/// The buckets of the highest records are narrower by this shift, which is thus the least.
constexpr int kTailShift = 2;

Sliver sliver_of(Key key);
/// The ends of a sliver. Those of the outermost ones are not finite numbers.
Key first_key(Sliver sliver);
Key last_key(Sliver sliver);

/// A bucket's edges are shown rounded outwards, each by no more than this share of its width.
constexpr double kEdgeRounding = 0.001;

/// The most by which a bucket's upper edge, as it is shown, exceeds its lower edge, as a share of
/// it, rounded up to two digits.
double relative_error_of(int shift);
/// The greatest shift below a doubling's that has no more relative error, if there is one.
std::optional<int> shift_within(double relative_error);

/// The shift of the buckets that a view's new summaries get, if they get any.
std::optional<int> bucket_shift(const idl::Schema& schema);

/// Which buckets a histogram has.
struct Layout {
  int shift = kTailShift;
  /// From this sliver on the buckets are narrower. It is the first sliver of a wide bucket.
  Sliver tail = 0;

  bool operator==(const Layout&) const = default;

  Sliver width_at(Sliver sliver) const {
    return Sliver{1} << (sliver < tail ? shift : shift - kTailShift);
  }
  Sliver bucket_of(Sliver sliver) const { return sliver & -width_at(sliver); }
};

/// The finest layout whose buckets are made of whole buckets of either.
Layout common_layout(Layout left, Layout right);

}  // namespace storyboard
