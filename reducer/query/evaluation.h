#pragma once

#include <absl/functional/function_ref.h>

#include <map>
#include <mutex>

#include "reducer/query/limits.h"
#include "reducer/query/plan/members.h"
#include "reducer/query/selection.h"
#include "reducer/query/tally/page_cache.h"
#include "reducer/query/tally/tally.h"
#include "reducer/query/time/windows.h"

namespace storyboard {

/// One query, on the way from any number of views of one measure to its answer.
class Evaluation {
 public:
  /// Takes finished tallies. Several threads may call it at once, for rows in any order.
  using Sink = absl::FunctionRef<void(const Group&, int64_t window, Tally&)>;

  /// The query is settled() for the schema. It and the cache outlive the evaluation.
  Evaluation(const idl::Query& query, const Schema& schema, Windows windows, PageCache& cache,
             QueryLimits limits);
  /// Takes the windows_of() a query to datasets that hold the `stored` segments, and those tiers.
  Evaluation(const idl::Query& query, const Schema& schema, std::optional<SegmentRange> stored,
             std::span<const idl::ViewInfo> tiers, PageCache& cache, QueryLimits limits);

  /// Shows `sink` the tally of each row in which a measure has records, and returns the views that
  /// they came from. `windows` are those of the evaluation, or a slice of them.
  std::vector<idl::ViewUse> tally(const View& finest, const Windows& windows, Sink sink) const;

  /// Takes a row without its window and group. Call it once for each that has records. Thread-safe.
  void add_row(const Group& group, int64_t window, idl::Row finished);
  /// `measure` is the name of the one that was asked. The answer has the plan, even without
  /// `explain`, and stays charged to the query's memory.
  idl::Answer finish(std::string measure, const std::vector<idl::ViewUse>& plan) &&;

  const idl::Query& query() const { return *query_; }
  const PageCache& cache() const { return *cache_; }
  int threads() const { return limits_.threads; }
  const Windows& windows() const { return windows_; }
  const Selection& selection() const { return selection_; }
  const Purpose& purpose() const { return purpose_; }
  QueryMemory& memory() const { return *limits_.memory; }

  /// This and read() throw DeadlineExceeded once it is too late.
  void check_deadline() const { limits_.check_deadline(); }

  /// Gets a page's summaries as PageCache::get() does, with annexes if the question needs them.
  std::shared_ptr<const ReadyPage> read(const Schema& schema, const PageAt& page, PagePart part,
                                        bool kept, bool sums_batches = false) const;

  /// Throws a UsageError or TooLarge if an answer with so many groups would be too large.
  void check_size(int64_t groups) const;

 private:
  const idl::Query* query_;
  int64_t segment_seconds_;
  Windows windows_;
  Selection selection_;
  Purpose purpose_;
  PageCache* cache_;
  QueryLimits limits_;
  idl::Row empty_;
  idl::Answer answer_;  // all but its rows
  std::mutex mutex_;    // guards the rest
  Charge charge_;
  double added_bytes_ = 0;
  std::map<Group, std::map<int64_t, idl::Row>> rows_;
};

// How each kind of dataset is tallied.
void tally_intervals(std::span<const Supply> supplies, const Evaluation& evaluation,
                     Evaluation::Sink sink);
void tally_cube(const View& view, const Evaluation& evaluation, Evaluation::Sink sink);

}  // namespace storyboard
