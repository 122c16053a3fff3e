#pragma once

#include "common/measure/distinct/hash_sample.h"

namespace storyboard {

/// What is known of some summaries of hashes, apart from their entries.
struct Extent {
  /// `expected` counts in such fractions of a mention.
  static constexpr int64_t kUnit = 256;

  /// Adds summaries that have this level.
  void add(Level its_level, int64_t its_parts, Weight its_mentions, Weight its_least);
  Extent& operator+=(const Extent& more);

  void save(std::string& out) const;
  /// For records that weigh `total`. Throws DamagedData.
  static Extent load(ByteReader& in, Weight total);

  int64_t parts = 0;
  Weight mentions = 0;
  /// The mentions that their entries would have on average.
  int64_t expected = 0;
  /// The greatest Sampling::least.
  Weight least = 0;
  Level lowest = kAllHashes;
  /// What an accumulator has cut the hashes to, which `expected` does not allow for.
  Level cut = kAllHashes;
};

/// Sums over the different hashes of some summaries, from which their items are counted.
class CountEstimate {
 public:
  /// Adds a hash, given the highest level of a summary that has it. With a `sign` of -1, takes one
  /// away again.
  void add(Level level, Weight mentions, int sign = 1) {
    const double others = 1 / rate_of(level) - 1;
    const auto its_mentions = static_cast<double>(mentions);
    hashes_ += sign;
    mentions_ += sign * mentions;
    unseen_ += sign * others;
    variance_ += sign * others * (others + 1);
    covariance_ += sign * others * its_mentions;
    squared_mentions_ += sign * its_mentions * its_mentions;
  }

  /// Sets the distinct count and the confidence of a row whose total is set.
  void answer(const Extent& extent, idl::Row& row) const;

 private:
  int64_t hashes_ = 0;
  Weight mentions_ = 0;
  /// The items that no summary has: the estimate, its variance, and its covariance with
  /// `mentions_`.
  double unseen_ = 0;
  double variance_ = 0;
  double covariance_ = 0;
  double squared_mentions_ = 0;
};

}  // namespace storyboard
