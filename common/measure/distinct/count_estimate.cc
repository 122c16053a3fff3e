#include "common/measure/distinct/count_estimate.h"

#include <algorithm>
#include <cmath>

namespace storyboard {
namespace {

/// Bounds lie so many standard errors out. A normal distribution would need 2.58 for the
/// confidence; the rest is for the variance being an estimate too.
constexpr double kDeviations = 3;

/// So many items all have different hashes, but for one time in 8,000.
constexpr Weight kMostExact = 65'536;

/// How far a sum of independent terms may be from its mean, if none is above `largest`. It allows
/// for the variance that the missing terms would have added.
double reach_of(double variance, double largest) {
  const double shift = kDeviations * kDeviations * largest / 2;
  return shift + std::sqrt(shift * shift + kDeviations * kDeviations * std::max(variance, 0.0));
}

/// About how many items are hidden behind others that have the same hash.
double collisions_among(double hashes) {
  const auto all = static_cast<double>(limit_of(kAllHashes));
  return -all * std::log1p(-std::min(hashes / all, 0.99)) - hashes;
}

}  // namespace

void Extent::add(Level its_level, int64_t its_parts, Weight its_mentions, Weight its_least) {
  const auto its_expected = Int128{its_mentions} * kUnit * limit_of(its_level) >> kHashBits;
  *this += {its_parts, its_mentions, static_cast<int64_t>(its_expected), its_least, its_level};
}

Extent& Extent::operator+=(const Extent& more) {
  parts += more.parts;
  mentions += more.mentions;
  expected += more.expected;
  least = std::max(least, more.least);
  lowest = std::min(lowest, more.lowest);
  cut = std::min(cut, more.cut);
  return *this;
}

void Extent::save(std::string& out) const {
  for (const int64_t number : {parts, mentions, expected, least, lowest - 1, cut - 1})
    put_varint(out, number);
}

Extent Extent::load(ByteReader& in, Weight total) {
  const auto up_to = [&](int64_t most) { return checked_count(in.varint(), most); };
  return {up_to(total),
          up_to(total),
          up_to(total * kUnit),
          up_to(total),
          up_to(kAllHashes - 1) + 1,
          up_to(kAllHashes - 1) + 1};
}

void CountEstimate::answer(const Extent& extent, idl::Row& row) const {
  // Each mention that was left out is of at most one more item.
  const Weight least = std::min(std::max(hashes_, extent.least), row.total);
  const Weight most = std::clamp(hashes_ + extent.mentions - mentions_, least, row.total);

  // Samples that have more mentions than expected also have more items than expected. `slope` is
  // that of the regression, less what a few unseen items that are in all parts could do to it.
  const auto parts = static_cast<double>(extent.parts);
  const double rate = rate_of(extent.lowest);
  const double of_mentions = (1 - rate) * squared_mentions_;
  const double slope = extent.cut < kAllHashes
                           ? 0
                           : covariance_ / (of_mentions + std::pow(kDeviations * parts, 2) + 1);
  const double surplus =
      static_cast<double>(mentions_) - static_cast<double>(extent.expected) / Extent::kUnit;
  const double sampled = static_cast<double>(hashes_) + unseen_ - slope * surplus;
  const double reach = reach_of(variance_ - 2 * slope * covariance_ + slope * slope * of_mentions,
                                std::max(1 / rate, slope * parts));

  const auto possible = [&](double count) {
    return std::clamp(count, static_cast<double>(least), static_cast<double>(most));
  };
  double estimate = possible(sampled);
  double lower = possible(std::floor(sampled - reach));
  double upper = possible(std::ceil(sampled + reach));
  bool is_certain = lower == static_cast<double>(least) && upper == static_cast<double>(most);
  if (upper > kMostExact) {
    const double doubt = reach_of(collisions_among(upper), 0);
    estimate += collisions_among(estimate);
    lower += std::max(std::floor(collisions_among(lower) - doubt), 0.0);
    upper += std::ceil(collisions_among(upper) + doubt);
    is_certain = false;
  }
  const auto whole = [&](double count) { return std::min<Weight>(std::llround(count), row.total); };
  row.__isset.distinct = true;
  row.distinct.estimate = whole(estimate);
  row.distinct.lower = whole(lower);
  row.distinct.upper = whole(upper);
  row.confidence = is_certain ? 1 : kConfidence;
}

}  // namespace storyboard
