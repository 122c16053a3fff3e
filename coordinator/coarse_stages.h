#pragma once

#include <map>
#include <optional>
#include <vector>

#include "coordinator/stages.h"

namespace storyboard {

/// The results of some tasks, by their ids.
using Results = std::map<int32_t, idl::TaskResult>;

/// Lays out the tasks that bring one measure's tiers and rollups up to date, a step at a time.
/// Choose names the views that can be built now and their feeds. Route sorts the pages of each
/// feed, as Scan sorts records. From there a coarse view is built as the finest is. Choose then
/// runs again if other views were waiting for those.
class CoarseStages {
 public:
  /// Whether the job may have to change any coarse view of a measure.
  static bool are_needed(const idl::Job& job, const PendingView& measure);

  /// Adds the next tasks, and enters what they build in `measure`. Returns those whose results
  /// the next call needs, or none once the measure can be committed.
  std::vector<int32_t> advance(const idl::Job& job, const Results& results, PendingView& measure,
                               const ViewTasks& add);

 private:
  std::vector<int32_t> add_routes(const PendingView& measure, const ViewTasks& add);

  /// The Choose task of the round at hand, until its views have been laid out.
  std::optional<int32_t> choose_;
  /// The Route tasks of that round, by the numbers of their views.
  std::map<int32_t, std::vector<int32_t>> routes_;
};

}  // namespace storyboard
