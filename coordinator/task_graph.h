#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string_view>
#include <vector>

#include "coordinator/scan_tracker.h"

namespace storyboard {

/// How far a job has come.
struct Progress {
  /// "scanning", "building" or "committing".
  std::string_view phase = "scanning";
  /// Of that phase's tasks.
  int64_t done = 0;
  int64_t total = 0;
  int64_t rows = 0;
};

struct IngestReport {
  ScanTotals scan;
  idl::CommitResult commit;
};

/// The tasks of one job and what each waits for. It starts with the Scan tasks and grows from their
/// results. It has no thread, clock or file: an engine asks it what to run and tells it the result.
class TaskGraph {
 public:
  /// A task's id and the index of one of its outputs.
  using BlobId = std::pair<int32_t, int32_t>;

  TaskGraph(idl::Job job, std::vector<Split> splits);

  /// A task whose inputs are all there, which now counts as running, or null. Later stages come
  /// first, because they free memory. The task lives as long as the graph.
  const idl::Task* take_ready();

  /// Records a running task's result. Throws an InputError if that ends the job.
  void complete(int32_t id, idl::TaskResult result);

  /// Whether a task that is not complete, or not yet known, may read the blob.
  bool is_needed(BlobId blob) const;

  bool done() const { return commit_.has_value(); }
  Progress progress() const;
  /// Requires done().
  IngestReport report() const { return {scans_.totals(), commit_.value()}; }

 private:
  struct Node {
    idl::Task task;
    int waiting_for = 0;
    bool complete = false;
    std::vector<int32_t> dependents;
  };

  int32_t add(idl::Stage stage, std::vector<idl::BlobRange> inputs);
  void add_scan(size_t split);
  void add_stages_after_scan();
  void make_ready(const idl::Task& task);

  idl::Job job_;
  ScanTracker scans_;
  std::deque<Node> nodes_;
  std::set<std::pair<int, int32_t>> ready_;  // by stage from the last, then by id
  std::map<int32_t, size_t> split_of_task_;
  std::map<BlobId, int> readers_;
  int64_t completed_ = 0;
  std::optional<idl::CommitResult> commit_;
};

}  // namespace storyboard
