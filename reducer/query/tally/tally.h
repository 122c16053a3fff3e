#pragma once

#include "common/base/heap.h"
#include "common/store/page.h"
#include "idl/service_types.h"
#include "reducer/query/tally/error_budget.h"

namespace storyboard {

/// Throws an Error for more records than a row can have.
Weight checked_total(Weight total);

/// A span, and the Member::id and block that tell its chain from others.
struct MemberSpan {
  int64_t member = 0;
  int64_t block = 0;
  ChainSpan span;
};

/// What Tally::save() has written. Throws DamagedData if the row has no tally.
struct SavedTally {
  explicit SavedTally(const idl::PartialRow& row);

  MovingSum::Step step;
  int64_t segments = 0;
  ErrorBudget budget;
  /// Their errors are part of the budget.
  std::vector<MemberSpan> spans;
};

/// The sum of the summaries in one row of an answer, and what is known of its error.
class Tally {
 public:
  /// `purpose` outlives the tally.
  explicit Tally(const Purpose& purpose) : purpose_(&purpose) {}

  /// Adds some of a page's summaries. Leaves their errors to add_error(), since the errors of
  /// summaries do not simply add up.
  void add(const ReadyPage& page, size_t first, size_t count);
  /// Adds summaries by their weight and number alone, which is enough at Depth::kTotals.
  void add_totals(Weight total, int64_t segments);

  void add_error(ErrorRange error) { budget_.certain += error; }
  /// Also keeps the span, if the tally is a step of moving windows.
  void add_error(const MemberSpan& more);
  /// Adds the error of a sample, as ErrorBudget::add_sample() does.
  void add_sampling_error(const Summary& summary, Weight repeated) {
    budget_.add_sample(summary, repeated);
  }
  /// Allows for each sample so far being one of so many that are not independent.
  void allow_for_repeats(int64_t times) { budget_.squared_spreads *= static_cast<double>(times); }

  bool empty() const { return segments_ == 0; }
  /// About the memory that it takes, and what it needs on top for a moment.
  int64_t bytes() const {
    return int64_t{sizeof *this} + heap_bytes(spans_) + (sum_ ? kBlockOverhead + sum_->bytes() : 0);
  }
  int64_t headroom() const { return sum_ ? sum_->headroom() : 0; }

  /// The tally for another server to absorb, without its window and group. Nothing can be added
  /// afterwards.
  idl::PartialRow save();
  /// Adds a tally of the same question. Throws DamagedData if the row has none.
  void absorb(const idl::PartialRow& saved);

  /// Fills in all of a row but its window and group. Nothing can be added afterwards.
  idl::Row finish();

 private:
  /// The sum is made on first use, since most windows of a rare group stay empty.
  Sum& sum();

  const Purpose* purpose_;
  Weight total_ = 0;
  int64_t segments_ = 0;
  ErrorBudget budget_;
  std::string spans_;  // as PartialRow has them
  std::unique_ptr<Sum> sum_;
};

}  // namespace storyboard
