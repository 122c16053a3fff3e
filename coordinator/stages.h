#pragma once

#include <absl/functional/function_ref.h>

#include <map>
#include <optional>
#include <vector>

#include "coordinator/freshness.h"
#include "coordinator/scan_tracker.h"
#include "coordinator/shards.h"

namespace storyboard {

// Which tasks a job has after Scan, and what each of them reads.

/// Adds a task to a graph, which gives it its id and returns that.
using AddTask = absl::FunctionRef<int32_t(idl::Task)>;
using Inputs = std::vector<idl::BlobRange>;

idl::BlobRange output_of(int32_t task, size_t output);

/// Adds tasks that are all like a model, which says what view they work on.
struct ViewTasks {
  template <typename Stage>
  int32_t operator()(void (idl::Stage::*set)(const Stage&), const Stage& stage,
                     Inputs inputs) const {
    idl::Task task = model;
    (task.stage.*set)(stage);
    task.inputs = std::move(inputs);
    return add(std::move(task));
  }

  AddTask add;
  idl::Task model = {};
};

/// The blobs that will hold what a job builds for one view.
struct BuiltView {
  Inputs summaries;
  /// A cube's pages of other things than summaries.
  Inputs indexes;
  Inputs states;
  /// For intervals: an index of each blob of summaries.
  Inputs listings;
};

/// What Commit will take for one measure.
struct PendingView {
  idl::ViewCommit task;
  /// By the views' numbers, as idl::ChooseTask has them.
  std::map<int32_t, BuiltView> built;
};

/// Lays out the tasks that turn the shards of a view of intervals into pages, at any grain.
BuiltView add_blocks(const idl::Job& job, std::vector<Shard> shards, const ViewTasks& add);

/// Lays out the tasks of a measure's finest view and of its fresh one, once Scan is done and any
/// fresh records have been `recalled`.
PendingView add_summaries(const idl::Job& job, const ScanTracker& scans, Freshness freshness,
                          const std::optional<SortedOutput>& recalled, const ViewTasks& add);

void add_size_trial(std::span<const PendingView* const> views, AddTask add);
idl::BlobRange add_bad_rows(const ScanTracker& scans, const ViewTasks& add);
/// `bad_rows` is what add_bad_rows() gave, if the job has a file for them.
void add_commit(const ScanTracker& scans, std::span<const PendingView* const> views,
                const std::optional<idl::BlobRange>& bad_rows, AddTask add);

}  // namespace storyboard
