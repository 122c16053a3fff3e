#pragma once

#include <map>
#include <span>

#include "common/job/job.h"
#include "common/job/task_context.h"
#include "common/store/view.h"
#include "reducer/query/plan/cover.h"

namespace storyboard {

// Choose works out what a job does to the tiers and rollups of one measure. It reads only indexes:
// those of the dataset, and those of the pages that the job has built so far. From them it foresees
// each view as the commit will leave it, and covers what a coarse view lacks with finer ones, just
// as a query covers a window. Workers then build those summaries as they built the finest.
//
// A rollup is cheapest to make from a finer rollup, which has to be built first. So Choose runs in
// rounds. Each comes to the same decisions as the one before, and gets a little further.

/// One round of Choose.
class Upkeeper {
 public:
  /// All arguments outlive it. `old` is the measure before the job, which is empty in a new
  /// dataset.
  Upkeeper(const idl::ChooseTask& task, const TaskContext& context, const View& old);

  /// `may_choose` says whether the measure may get rollups that the job does not name.
  TaskOutput run(bool may_choose) &&;

 private:
  /// A view as the commit will leave it, or nothing while it has pages that are yet to be built.
  using Foreseen = std::optional<View>;

  /// In tiers.cc. Removes from the tiers what the job removes, or moves to one what it downsamples.
  /// Returns the measure's base.
  Foreseen keep_tiers();

  /// In rollups.cc. Adds and removes rollups, and brings the job's change into those that stay.
  void keep_rollups(const View& base, bool may_choose);
  Foreseen keep_rollup(idl::CoarseView rollup, const View& base, std::span<const Foreseen> finer);

  /// Lists a change to a coarse view, which loses its `removed` segments and gains the supplies.
  Foreseen add_change(const idl::CoarseView& view, bool is_tier, SegmentRange removed,
                      std::span<const Supply> supplies);
  void add_feeds(const Supply& supply, std::vector<idl::Feed>& feeds);
  /// What the job has built for the view with that number and schema.
  View::Built built_for(int32_t view, const Schema& schema) const;
  /// What a downsampling takes from the fresh records; nothing for any other job.
  std::optional<View> moved_fresh() const;

  const TaskContext* context_;
  const View* old_;
  std::map<int32_t, std::span<const BlobView>> built_;
  TaskOutput output_;
};

/// Whether a downsampling fills the tier that has this grain and size.
inline bool fills(const idl::Downsampling& asked, const idl::Grain& grain, int32_t size) {
  return grain.segment_seconds == asked.segment_seconds &&
         (!asked.__isset.size || size == asked.size);
}

}  // namespace storyboard
