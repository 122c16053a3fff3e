#pragma once

#include <memory>
#include <span>
#include <vector>

#include "common/measure/quantiles/buckets/layout.h"
#include "common/summary/coding/decimal.h"
#include "common/summary/records/records.h"
#include "common/summary/summary.h"

namespace storyboard {

// A summary's entries are off by up to a chunk, and at p99 a chunk is most of the tail. Exact
// counts in logarithmic buckets have the opposite profile: they place any quantile within a few
// percent of its value at once, but get no nearer over a long range. So a summary that is not exact
// has both. Buckets need no plan and no state, and add up without error. See ranks.h for how a
// query uses them.

/// Ascending numbers, each once.
using ValueList = std::shared_ptr<const std::vector<Key>>;

/// If a block has at most this many distinct values, its histograms list them.
constexpr size_t kFewValues = 4096;
/// Lists that add up to more values than this are not those of a column with few values, and are
/// given up.
constexpr size_t kMostListed = 4 * kFewValues;

/// The keys as a list, or null if there are none or more than kFewValues.
ValueList list_of(std::span<const Key> keys);

/// Exact counts of some records in buckets.
struct Histogram final : Annex {
  int64_t grade() const override { return layout.shift; }
  size_t size() const override { return buckets.size(); }

  Layout layout;
  /// The buckets that have records, ascending, each with its first sliver for a key.
  std::vector<Entry> buckets;
  /// The least and greatest value in each bucket have at most so many decimal places, unless this
  /// is kNoScale. It tells a column of whole numbers, say, from one that can have any value.
  int places = 0;
  /// If not null, this list has the value of every record, and other values that are as likely.
  ValueList listed;

  /// About the memory that it takes, apart from the list.
  int64_t bytes() const;
};

/// The histogram of a summary of numbers, or null if it has none.
inline const Histogram* histogram_of(const Summary& summary) {
  return static_cast<const Histogram*>(summary.annex.get());
}

/// Where the tail starts, given buckets that are no wider than `shift` and weigh `total`: at the
/// bucket that has the 98th percentile.
Sliver tail_of(std::span<const Entry> buckets, Weight total, int shift);

/// Counts numbers in buckets of that shift. If they would fill more buckets than 64 doublings have,
/// the shift is raised until they do not. The histogram takes `list` if that has all the numbers.
Histogram count_in_buckets(const Records& records, int shift, const ValueList& list);

/// A sum of histograms as a summary of that `total` can store it: with no less than that shift, and
/// a tail that starts no sooner than usual.
Histogram fit_to_store(Histogram sum, Weight total, int shift);

/// Writes a histogram as it passes between processes.
void put_histogram(std::string& out, const Histogram& histogram);
/// Reads such a histogram, of records that weigh `total`. Throws DamagedData.
Histogram read_histogram(ByteReader& in, Weight total);

/// Moves ascending buckets to a layout that is no finer than theirs.
void widen(std::vector<Entry>& buckets, Layout layout);

}  // namespace storyboard
