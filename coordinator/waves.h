#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "coordinator/task_graph.h"

namespace storyboard {

/// Runs a task graph in waves, for an engine that works in stages, as Spark does. A wave is groups
/// of tasks that do not depend on one another. A chain of hand-offs stays within one group, so a
/// job takes a handful of waves however large it is. It has no thread, clock or file.
class Waves {
 public:
  /// Bytes of an earlier wave's output that a group needs.
  struct Route {
    idl::BlobRange range;
    size_t group = 0;
  };

  struct Wave {
    std::vector<std::vector<idl::Task>> groups;
    std::vector<Route> routes;
  };

  Waves(const idl::Job& job, CutInput input)
      : graph_(job, std::move(input)), parallelism_(job.tuning.parallelism) {}

  const TaskGraph& graph() const { return graph_; }

  /// Requires that the graph is not done, and that all results of the last wave are in.
  Wave next();
  /// Throws an Error if that ends the job.
  void complete(const idl::GroupResult& result);

  /// Whether a later wave may read an output of the task.
  bool is_needed(int32_t task) const;

 private:
  TaskGraph graph_;
  size_t parallelism_;
  std::map<int32_t, std::vector<int64_t>> blob_bytes_;
};

}  // namespace storyboard
