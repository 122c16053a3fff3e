#pragma once

#include <span>

#include "common/base/gate.h"
#include "common/job/task_context.h"
#include "common/store/ledger.h"
#include "common/store/transaction.h"
#include "reducer/query/plan/cover.h"

namespace storyboard {

/// What a commit does to one coarse view.
struct CoarseChange {
  /// Covers `range` of the finest segments with a window for each of the view's own segments.
  /// `base` and `rollups` are as for a Cover.
  void add(SegmentRange range, std::span<const View* const> base,
           std::span<const View* const> rollups);

  /// How many of the finest segments make one of the view's.
  int64_t scale = 1;
  /// In its own segments.
  SegmentRange removed;
  std::vector<Supply> supplies;
  /// For the run that the supplies become.
  std::vector<LedgerEntry> ledger;
};

/// The threads that all of a commit's coarse views share, as far as a job's memory has room.
struct CoarseThreads {
  explicit CoarseThreads(const idl::Tuning& tuning);

  int count;
  Gate gate;
};

/// Writes the files that the change needs, and enters them in `view`, which is one of the measure
/// `finest`. The files are the same on any number of threads.
void write_coarse_view(const CoarseChange& change, const Schema& finest, const TaskContext& context,
                       Transaction& transaction, CoarseThreads& threads, idl::CoarseView& view);

}  // namespace storyboard
