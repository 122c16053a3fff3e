#pragma once

#include <functional>

#include "reducer/query/evaluation.h"

namespace storyboard {

/// One measure of a dataset, on this server or on several. Sorting, choosing a histogram's edges
/// and comparing each take a few plain queries, and ask them here without knowing where the records
/// are.
struct Subject {
  /// The rows of a query that is settled(), by window and then by group. Its order, limit and
  /// baseline play no part. The answer has the plan. Throws as answer() does.
  idl::Answer rows(const idl::Query& query) const;
  /// The query with one window for all of its range, and for what its moving windows reach back to.
  idl::Query without_steps(idl::Query query) const;

  const Schema& schema;
  /// As Answer.measure has it.
  std::string measure;
  /// As windows_of() takes it.
  std::optional<SegmentRange> stored;
  std::vector<idl::ViewInfo> tiers;
  PageCache& cache;
  QueryLimits limits;
  /// As Evaluation::tally() does for one part and all windows. Each call sees the same records.
  std::function<std::vector<idl::ViewUse>(const Evaluation&, Evaluation::Sink)> tally;
};

}  // namespace storyboard
