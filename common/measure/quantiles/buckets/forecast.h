#pragma once

#include <span>
#include <vector>

#include "common/measure/quantiles/buckets/layout.h"

namespace storyboard {

/// Says what count to expect in each bucket of one histogram after another. It has two guesses:
/// that the bucket has its usual share of the records, more or less as those just below it had; and
/// that it is like those just below it. Each counts for more the better it has just done.
///
/// Its arithmetic is part of the format, and has only operations that IEEE 754 defines exactly.
class Forecast {
 public:
  struct Expected {
    double mean;
    /// The expected square of the count's distance from the mean, as a multiple of the mean.
    double scatter;
  };

  /// Begins a histogram of so many records, in buckets of that shift.
  void start(Weight total, int shift);
  /// The count to expect in a bucket. Buckets are asked for in ascending order, and each is
  /// followed by see().
  Expected expect(Sliver bucket);
  void see(Weight count);
  /// Ends the histogram. It takes all of its buckets that have records.
  void learn(std::span<const Entry> buckets);

 private:
  struct Usual {
    Sliver bucket;
    double weight;
  };

  /// Sums over this histogram's buckets so far, in which later buckets count for more.
  struct Recent {
    double counts = 0;
    double usual_counts = 0;
    double level = 0;
    // How far either guess has missed, and how far their blend.
    double usual_misses = 0.0625;
    double level_misses = 0.0625;
    double misses = 0.5;
  };

  // The earlier histograms added up, the later ones for more.
  std::vector<Usual> usual_;
  double usual_total_ = 0;
  int shift_ = 0;

  Weight total_ = 0;
  double usual_scale_ = 0;
  size_t next_usual_ = 0;
  Recent recent_;
  // The guesses for the bucket at hand.
  double usual_count_ = 0;
  double by_usual_ = 0;
  double mean_ = 0;
};

}  // namespace storyboard
