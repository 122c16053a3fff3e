#pragma once

#include <string>

#include "common/measure/quantiles/buckets/histogram.h"

namespace storyboard {

/// Adds up histograms of any layouts, and values that have none. The result does not depend on the
/// order in which they come.
class HistogramSum {
 public:
  HistogramSum();

  void add(const Histogram& histogram);
  /// Counts the entries of summaries without buckets, which is quickest if they ascend. Their
  /// error goes to add_error().
  void add(std::span<const Entry> entries);
  void add_error(ErrorRange error) { error_ += error; }

  /// About the memory that it takes.
  int64_t bytes() const;

  /// The sum so far. Its list, if it has one, lacks the values that came as entries.
  const Histogram& histogram();
  /// The error of the rank at every bucket's edge, which is that of the entries that were counted.
  ErrorRange error() const { return error_; }

  /// For when values that came as entries are no longer among those, so that no list has all.
  void drop_list() { sum_.listed = nullptr; }

  /// The sum as bytes, for another server to absorb.
  std::string save();
  struct Loaded {
    Histogram histogram;
    ErrorRange error;
  };
  /// Both take what another saved, of records that weigh `total`, and throw DamagedData.
  static Loaded load(std::string_view saved, Weight total);
  void absorb(std::string_view saved, Weight total);

 private:
  /// Adds weight to a bucket. `place` is the first of sum_'s buckets that is not below that one.
  void count(Sliver bucket, Weight weight, std::vector<Entry>::iterator place);
  void add_list(const ValueList& list);
  void settle();

  Histogram sum_;
  /// Counts in buckets that sum_ does not have yet, in any order.
  std::vector<Entry> newcomers_;
  /// The last list that was added, which the next summary usually shares.
  ValueList last_list_;
  ErrorRange error_;
};

}  // namespace storyboard
