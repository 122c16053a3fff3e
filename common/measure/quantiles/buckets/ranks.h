#pragma once

#include "common/measure/quantiles/buckets/histogram.h"
#include "common/measure/quantiles/rank_accumulator.h"

namespace storyboard {

/// An estimate, with bounds on the truth.
template <typename Number>
struct Bounded {
  Number estimate;
  Number lower;
  Number upper;
};

/// Improves what a row's entries say by what its buckets say.
///
/// Both prove bounds, and the tighter ones are taken. Between them there are two estimates: that of
/// the entries, and one by interpolation in the bucket. Each is weighted by the inverse square of
/// its error. So interpolation decides in one segment and in the tails, and the entries over long
/// ranges. The weights are the same all through a bucket, which keeps estimates monotone.
///
/// How far the entries are off can be seen at the edges of the buckets nearby, where the true rank
/// is known. Interpolation is off by about the root of the bucket's count, and by far more where
/// the density jumps inside the bucket. That shows when the two estimates disagree by more than the
/// entries' error explains. In one segment they may do so by chance, so interpolation is blamed
/// only as far as the bucket's count sticks out from its neighbours', unless they disagree grossly.
class BucketRanks {
 public:
  /// `histogram` is not empty, and its ranks have that `error`. It and `entries`, which are
  /// finished, are of the same records and outlive this.
  BucketRanks(const Histogram& histogram, ErrorRange error, const RankedEntries& entries,
              double min, double max);

  /// The value at a rank, from 1.
  Bounded<double> quantile(Weight rank, Bounded<double> of_entries) const;
  Bounded<Weight> rank(double value, Bounded<Weight> of_entries) const;

 private:
  /// Where in a bucket the values can lie.
  struct Extent {
    double least = 0;
    double most = 0;
    /// The decimal places that suit a value in the bucket.
    int places = kNoScale;
    /// The width of the range that each value stands for: 1 for whole numbers.
    double grain = 0;
    /// What slope() gives for the bucket, set once it is needed.
    double slope = 0;

    double length() const { return most - least + grain; }
  };

  Weight count(size_t bucket) const { return before_[bucket + 1] - before_[bucket]; }
  Sliver end(size_t bucket) const;
  /// The bucket that has this rank, or the nearest bucket.
  size_t bucket_at(Weight rank) const;
  Extent extent(size_t bucket) const;
  /// How much denser the values are at a bucket's top than at its bottom, as a share of its mean.
  double slope(size_t bucket, const Extent& own) const;
  /// The bucket's records up to a value in it, if its density is a straight line.
  double interpolated(size_t bucket, const Extent& own, double value) const;
  /// The records that the bucket has beyond what the mean density of its neighbours would give.
  double bend(size_t bucket, const Extent& own) const;
  /// The weight of interpolation in a bucket, from 0 to 1.
  double trust(size_t bucket, const Extent& own) const;

  // A value is known if it is listed or an entry. These give the nearest at or below, and at or
  // above.
  double known_below(double value) const;
  double known_above(double value) const;
  /// The nearest known value that lies from `least` to `most`, or else the value itself.
  double known_near(double value, double least, double most) const;

  const Histogram* histogram_;
  ErrorRange error_;
  const RankedEntries* entries_;
  double min_;
  double max_;
  /// The weight before each bucket, and then all of it.
  std::vector<Weight> before_;
};

}  // namespace storyboard
