#pragma once

#include <map>
#include <set>
#include <string>

#include "common/job/task_context.h"
#include "common/store/cube_index.h"
#include "common/store/rewrite.h"

namespace storyboard {

/// What a job that recasts() does to each series.
class SeriesMap {
 public:
  /// The context outlives it.
  explicit SeriesMap(const TaskContext& context);

  /// For a view of the output itself, whose segments are `scale` of the finest. It has all the
  /// dimensions() of a drop.
  Fates of_output(const Schema& schema, int64_t scale);
  /// For any view of the job's other dataset with that number.
  Fates of_other(size_t number);

  /// Those that the job renames values of, or drops by.
  const std::vector<std::string>& dimensions() const { return dimensions_; }
  /// The greatest number of any chain.
  int64_t revision() const { return revision_; }
  /// On the records that a drop cannot tell apart.
  const std::vector<std::string>& notes() const { return notes_; }
  bool has_dropped() const { return has_dropped_; }
  /// Throws a UsageError if no series had a value that the job renames.
  void check_renamings() const;

 private:
  /// `origin` tells apart the series that may end up under one key.
  std::function<int64_t(int64_t)> renumbering(std::string origin);

  const TaskContext* context_;
  std::vector<std::string> dimensions_;
  std::map<std::pair<std::string, int64_t>, int64_t> numbers_;  // by origin and chain
  int64_t revision_;
  bool has_dropped_ = false;
  std::vector<std::string> notes_;
  std::set<const idl::Renaming*> used_;
};

}  // namespace storyboard
