#pragma once

#include "common/job/task_context.h"
#include "common/store/transaction.h"
#include "common/store/view.h"
#include "reducer/rollup/coarse_writer.h"

namespace storyboard {

/// One measure in a commit that has written its finest view, and has yet to bring the coarser ones
/// into agreement with that.
struct Upkeep {
  const TaskContext& context;
  Transaction& transaction;
  CoarseThreads& threads;
  /// Null for a new dataset.
  const View* old;
  /// With the new runs of the finest view, and the old coarse views.
  idl::View& view;
  /// The run with the job's records, if it has any.
  std::optional<idl::Run> added;
};

/// Removes from the tiers what the job removes, or moves to one what it downsamples.
void keep_tiers(const Upkeep& upkeep);

/// After keep_tiers(): adds and removes rollups as the job says, or else as the measure needs if it
/// `may_choose`, and brings the job's change into those that stay.
void keep_rollups(const Upkeep& upkeep, bool may_choose);

/// Whether a downsampling fills the tier that has this grain and size.
inline bool fills(const idl::Downsampling& asked, const idl::Grain& grain, int32_t size) {
  return grain.segment_seconds == asked.segment_seconds &&
         (!asked.__isset.size || size == asked.size);
}

}  // namespace storyboard
