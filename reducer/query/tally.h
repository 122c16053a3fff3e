#pragma once

#include <absl/container/flat_hash_set.h>

#include <span>

#include "common/summary/item_table.h"
#include "common/summary/summary.h"
#include "idl/query_types.h"
#include "reducer/query/error_budget.h"
#include "reducer/query/item_accumulator.h"
#include "reducer/query/rank_accumulator.h"

namespace storyboard {

constexpr int64_t kDefaultAccumulatorSize = 1'000'000;

/// A query's question, prepared once for all its rows.
struct TallyOptions {
  TallyOptions(const idl::Query& query, bool holds_items);

  /// The quantiles, ranks or counts that each row has.
  int64_t asked() const {
    return std::ssize(question->quantiles) + std::ssize(question->ranks) +
           std::ssize(question->counts);
  }

  const idl::Question* question;
  bool items;
  size_t capacity;
  /// The items of a `counts` question, which are the only ones worth adding up.
  absl::flat_hash_set<std::string> wanted;
};

/// The sum of the summaries in one row of an answer, and what is known of its error.
class Tally {
 public:
  /// `options` and its query outlive the tally.
  explicit Tally(const TallyOptions& options)
      : options_(&options), ranks_(options.capacity), items_(options.capacity) {}

  /// Leaves the error to add_error(), since the errors of summaries do not simply add up.
  void add(const Summary& summary, const ItemTable& items);
  /// The same for summaries of numbers whose entries add up to `sum`.
  void add(std::span<const Summary> summaries, const std::shared_ptr<const RankList>& sum);
  void add_error(ErrorRange error) { budget_.certain += error; }
  void add_sampling_error(const Summary& summary) { budget_.add_sample(summary); }

  bool empty() const { return segments_ == 0; }

  /// For another server to absorb. Nothing can be added afterwards.
  std::string save();
  /// Adds a tally of the same question. Throws DamagedData if the bytes are not one.
  void absorb(std::string_view saved);

  /// Fills in all of a row but its window and group. Nothing can be added afterwards.
  idl::Row finish();

 private:
  void add_totals(Weight total, int64_t segments, const Moments& moments);
  idl::QuantileResult quantile(double fraction) const;
  idl::RankResult rank(double value) const;
  idl::ItemResult item_result(std::string item, ItemAccumulator::Count count) const;
  void list_top(size_t k, idl::Row& row) const;

  const TallyOptions* options_;
  Weight total_ = 0;
  int64_t segments_ = 0;
  Moments moments_;
  ErrorBudget budget_;
  ErrorRange error_;  // set by finish()
  RankAccumulator ranks_;
  ItemAccumulator items_;
};

/// The least whole rank that is at least `fraction` * `total`, where `fraction` is taken as its
/// shortest decimal: 0.07 of 100 is 7, although the double is a little above 0.07.
Weight target_rank(double fraction, Weight total);

}  // namespace storyboard
