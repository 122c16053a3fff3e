#include "common/measure/quantiles/buckets/ranks.h"

#include <cassert>
#include <cmath>

#include "common/base/integers.h"

namespace storyboard {
namespace {

/// How far interpolation is taken to be off even where values look even, as a share of the bucket.
constexpr double kLeastUnevenness = 0.004;
/// The places in a bucket at which the two estimates are compared.
constexpr int kComparisons = 4;
/// How far interpolation can be off for a bucket that sticks out, as a share of its bend().
constexpr double kShareOfBend = 0.25;
/// The entries' squared error inside a bucket is hardly ever this many times that at the edges.
constexpr double kRareExcess = 12;
/// The edges on either side of a bucket at which the entries' error is looked at.
constexpr size_t kNearEdges = 6;
/// With less weight than this, interpolation would only spoil a round number.
constexpr double kLeastTrust = 0.05;

/// Clamps a number. Unlike std::clamp, it takes ends that damaged data has put out of order.
template <typename Number>
Number within(Number number, Number least, Number most) {
  return std::max(least, std::min(number, most));
}

/// Bounds that rest on chance may miss the certain ones altogether, and then give way.
template <typename Number>
Bounded<Number> confined(Bounded<Number> result, Number least, Number most) {
  return {within(result.estimate, least, most), within(result.lower, least, most),
          within(result.upper, least, most)};
}

/// The share of the records in the first `part` of a bucket whose density has that slope.
double share_in(double part, double slope) { return part * (1 + slope / 2 * (part - 1)); }

/// The inverse of share_in(), in a form that never falls as the share grows, however it is rounded.
double part_with(double share, double slope) {
  if (slope == 0) return share;
  const double start = 1 - slope / 2;
  return (std::sqrt(std::max(squared(start) + 2 * slope * share, 0.0)) - start) / slope;
}

}  // namespace

BucketRanks::BucketRanks(const Histogram& histogram, ErrorRange error, const RankedEntries& entries,
                         double min, double max)
    : histogram_(&histogram), error_(error), entries_(&entries), min_(min), max_(max), before_(1) {
  before_.reserve(histogram.buckets.size() + 1);
  for (const Entry& bucket : histogram.buckets) before_.push_back(before_.back() + bucket.weight);
}

Sliver BucketRanks::end(size_t bucket) const {
  const Sliver first = histogram_->buckets[bucket].key;
  return first + histogram_->layout.width_at(first);
}

size_t BucketRanks::bucket_at(Weight rank) const {
  return std::lower_bound(before_.begin() + 1, before_.end() - 1, rank) - before_.begin() - 1;
}

double BucketRanks::known_below(double value) const {
  const std::vector<Key>& listed = *histogram_->listed;
  const auto after = std::ranges::upper_bound(listed, key_of(value));
  return std::max(after == listed.begin() ? min_ : value_of(after[-1]),
                  value_of(entries_->at_or_below(key_of(value)).value_or(key_of(min_))));
}

double BucketRanks::known_above(double value) const {
  const std::vector<Key>& listed = *histogram_->listed;
  const auto found = std::ranges::lower_bound(listed, key_of(value));
  return std::min(found == listed.end() ? max_ : value_of(*found),
                  value_of(entries_->at_or_above(key_of(value)).value_or(key_of(max_))));
}

double BucketRanks::known_near(double value, double least, double most) const {
  const double below = known_below(value);
  const double above = known_above(value);
  if (above > most) return below < least ? value : below;
  return below < least || above - value < value - below ? above : below;
}

BucketRanks::Extent BucketRanks::extent(size_t bucket) const {
  const auto value = [&](Key key) { return value_of(within(key, key_of(min_), key_of(max_))); };
  Extent own{value(first_key(histogram_->buckets[bucket].key)), value(last_key(end(bucket) - 1))};
  own.places = places_for(
      kEdgeRounding * std::min({own.most - own.least, std::abs(own.least), std::abs(own.most)}));
  if (const int places = histogram_->places; places <= own.places && places < kNoScale) {
    own = {round_up(own.least, places), round_down(own.most, places), places,
           decimal_value(1, places)};
  }
  if (histogram_->listed && error_ == ErrorRange() && entries_->error() == 0) {
    own.least = known_above(own.least);
    own.most = known_below(own.most);
    if (own.grain == 0) own.places = kNoScale;
  }
  return own;
}

// The mean of the steps to the buckets on either side, but no more than twice either of them, and
// none at a peak or a trough: the monotonised central limiter of van Leer.
double BucketRanks::slope(size_t bucket, const Extent& own) const {
  const std::span<const Entry> buckets = histogram_->buckets;
  if (bucket == 0 || bucket + 1 == buckets.size() || end(bucket - 1) != buckets[bucket].key ||
      end(bucket) != buckets[bucket + 1].key) {
    return 0;
  }
  const auto step_to = [&](size_t other) {
    const double longer = extent(other).length() / own.length();
    const double denser =
        static_cast<double>(count(other)) / static_cast<double>(count(bucket)) / longer;
    return (denser - 1) * 2 / (1 + longer);
  };
  const double below = -step_to(bucket - 1);
  const double above = step_to(bucket + 1);
  if (!(below * above > 1e-6 && below * above < 1e6)) return 0;
  const double steepest = std::min({2 * std::abs(below), 2 * std::abs(above), 1.5});
  return std::clamp((below + above) / 2, -steepest, steepest);
}

double BucketRanks::interpolated(size_t bucket, const Extent& own, double value) const {
  const double reached = own.grain > 0 ? round_down(value, own.places) : value;
  return static_cast<double>(count(bucket)) *
         share_in((reached - own.least + own.grain) / own.length(), own.slope);
}

double BucketRanks::bend(size_t bucket, const Extent& own) const {
  const std::span<const Entry> buckets = histogram_->buckets;
  const auto records = static_cast<double>(count(bucket));
  const auto beside = [&](size_t other) {
    // The first and last buckets end at the min and the max, so no gap lies inside them.
    if (other >= buckets.size()) return records;
    if (end(std::min(bucket, other)) != buckets[std::max(bucket, other)].key) return 0.0;
    return static_cast<double>(count(other)) * own.length() / extent(other).length();
  };
  return records - (beside(bucket - 1) + beside(bucket + 1)) / 2;
}

double BucketRanks::trust(size_t bucket, const Extent& own) const {
  // All errors here are mean squares, in records.
  const size_t first = bucket - std::min(bucket, kNearEdges);
  const size_t last = std::min(bucket + kNearEdges, histogram_->buckets.size());
  double of_entries = 0;
  for (size_t near = first; near < last; ++near) {
    const Weight error = before_[near + 1] - entries_->rank(last_key(end(near) - 1));
    of_entries += squared(static_cast<double>(error)) / static_cast<double>(last - first);
  }
  const auto records = static_cast<double>(count(bucket));
  const double if_even = records / 6 + squared(kLeastUnevenness * records);
  if (of_entries < kLeastTrust * (of_entries + if_even)) return 0;

  double disagreement = 0;
  for (int place = 0; place < kComparisons; ++place) {
    const double value = own.least + (own.most - own.least) * ((place + 0.5) / kComparisons);
    const Weight counted =
        within<Weight>(entries_->rank(key_of(value)) - before_[bucket], 0, count(bucket));
    disagreement +=
        squared(static_cast<double>(counted) - interpolated(bucket, own, value)) / kComparisons;
  }
  const double uneven =
      std::max({0.0, std::min(disagreement - of_entries, squared(kShareOfBend * bend(bucket, own))),
                disagreement - kRareExcess * of_entries});
  const double weight = of_entries / (of_entries + if_even + uneven);
  assert(weight >= 0 && weight <= 1);
  return weight < kLeastTrust ? 0 : weight;
}

Bounded<double> BucketRanks::quantile(Weight rank, Bounded<double> of_entries) const {
  const Extent lowest = extent(bucket_at(rank - error_.high));
  const Extent highest = extent(bucket_at(rank - error_.low));
  Bounded<double> result =
      confined(of_entries, rank <= error_.high ? min_ : round_down(lowest.least, lowest.places),
               rank - error_.low > before_.back() ? max_ : round_up(highest.most, highest.places));
  if (result.lower == result.upper) return result;

  const size_t bucket = bucket_at(rank);
  Extent own = extent(bucket);
  own.slope = slope(bucket, own);
  const auto in_bucket = [&](double value) {
    return within(within(value, result.lower, result.upper), round_up(own.least, own.places),
                  round_down(own.most, own.places));
  };
  double estimate = in_bucket(result.estimate);
  if (const double weight = own.least < own.most ? trust(bucket, own) : 0; weight > 0) {
    const double share =
        (static_cast<double>(rank - before_[bucket]) - 0.5) / static_cast<double>(count(bucket));
    const double between = own.least - own.grain / 2 + own.length() * part_with(share, own.slope);
    estimate =
        in_bucket(round_nearest(weight * in_bucket(between) + (1 - weight) * estimate, own.places));
  }
  estimate = within(estimate, result.lower, result.upper);
  result.estimate =
      histogram_->listed ? known_near(estimate, result.lower, result.upper) : estimate;
  return result;
}

Bounded<Weight> BucketRanks::rank(double value, Bounded<Weight> of_entries) const {
  const std::span<const Entry> buckets = histogram_->buckets;
  const size_t started =
      std::ranges::upper_bound(buckets, sliver_of(key_of(value)), {}, &Entry::key) -
      buckets.begin();
  const size_t bucket = started - std::min<size_t>(started, 1);
  Extent own = extent(bucket);
  const Weight least = before_[bucket + (value >= own.most && started > 0 ? 1 : 0)];
  const Weight most = before_[bucket + (value >= own.least && started > 0 ? 1 : 0)];
  Bounded<Weight> result = confined(of_entries, least + error_.low, most + error_.high);

  const auto in_bucket = [&](double rank) {
    const auto real = [](Weight weight) { return static_cast<double>(weight); };
    return within(within(rank, real(result.lower), real(result.upper)), real(least), real(most));
  };
  double estimate = in_bucket(static_cast<double>(result.estimate));
  if (least < most && result.lower < result.upper) {
    own.slope = slope(bucket, own);
    const double between = static_cast<double>(least) + interpolated(bucket, own, value);
    const double weight = trust(bucket, own);
    estimate = in_bucket(weight * in_bucket(between) + (1 - weight) * estimate);
  }
  result.estimate = within<Weight>(std::llround(estimate), result.lower, result.upper);
  return result;
}

}  // namespace storyboard
