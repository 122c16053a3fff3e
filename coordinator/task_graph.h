#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "coordinator/coarse_stages.h"
#include "coordinator/size_search.h"
#include "coordinator/stages.h"

namespace storyboard {

/// The tasks of one job and what each waits for. A task waits for the tasks whose outputs it reads.
///
/// The graph starts with the Check task and a Scan task for each split. Only their results tell how
/// many records there are and where, so the rest is added in steps, each once the results that it
/// needs are all in. First any fresh records are recalled, and then come the tasks of each
/// measure's finest view. With --bytes-per-segment a size trial follows, and they are added again
/// until a size fits. Then come the coarse views, and at last one Commit. A task gets the same id
/// in whatever order results come.
///
/// Tasks are deterministic, so an output that is lost is made again by running its task again. The
/// graph has no thread, clock or file: an engine asks it what to run and tells it what happened.
class TaskGraph {
 public:
  /// A task's id and the index of one of its outputs.
  using BlobId = std::pair<int32_t, int32_t>;

  /// Kinds of task, in the order in which they are best run: later stages first, because they free
  /// memory.
  enum class Kind : uint8_t { kReducer, kBuild, kGather, kScan };
  using Ready = std::set<std::pair<Kind, int32_t>>;

  TaskGraph(idl::Job job, CutInput input);

  size_t size() const { return nodes_.size(); }
  /// The task lives as long as the graph.
  const idl::Task& task(int32_t id) const { return nodes_.at(id).task; }
  Kind kind(int32_t id) const;
  bool is_complete(int32_t id) const { return nodes_.at(id).complete; }

  /// The tasks whose inputs are all there, and that are neither running nor complete.
  const Ready& ready() const { return ready_; }
  void start(int32_t id);
  /// Starts the first task that is ready, if any is.
  const idl::Task* take_ready();
  /// A running task will have no result.
  void abandon(int32_t id);

  /// Records a task's result. Throws an InputError if that ends the job.
  void complete(int32_t id, const idl::TaskResult& result);

  /// Whether a task that is not complete, or not yet known, may read the blob. Once it is not, the
  /// blob counts as gone.
  bool is_needed(BlobId blob) const;
  /// A complete task's outputs are gone. If they are needed, it has to run again, and so do the
  /// tasks whose outputs it needs and that are gone too. Returns whether it has.
  bool lose(int32_t id);

  bool done() const { return commits_.has_value(); }
  /// For a job that needs_base(), and so has only its Check task: what that found.
  const std::optional<idl::Base>& base() const { return base_; }
  idl::Progress progress() const;
  /// What Scan has counted so far.
  const idl::ScanTotals& scanned() const { return scans_.totals(); }
  /// Requires done().
  idl::IngestReport report() const;

 private:
  struct Node {
    idl::Task task;
    int waiting_for = 0;
    bool running = false;
    bool complete = false;
    /// A checksum of the task's result, once there has been one.
    std::optional<uint64_t> digest;
    /// The tasks that read its outputs, each once for every such input.
    std::vector<int32_t> dependents;
  };

  struct ViewState {
    Schema schema;
    /// Set if the view has to find its size. Each round of that starts from Scan's outputs.
    std::optional<SizeSearch> search;
    /// Whether its summaries are laid out for good.
    bool is_settled = false;
    Freshness freshness;
    /// The Recall task, if the job has one for the measure.
    std::optional<int32_t> recall;
    PendingView pending;
    /// Set while its coarse views are being laid out.
    std::optional<CoarseStages> coarse;
  };

  int32_t add(idl::Task task);
  void add_scan(size_t split);
  /// Adds the next step of tasks, given the results that the last step has waited for.
  void grow(const Results& results);
  /// Decides what becomes of fresh records. Returns whether any have to be recalled first.
  bool lay_out_recalls(AddTask add);
  /// Lays out the finest views that are not settled. Returns whether a size trial follows them.
  bool lay_out_finest(const Results& results, AddTask add);
  ViewTasks tasks_of(size_t view, AddTask add) const;
  /// Whether tasks that are not known yet may read the task's outputs.
  bool is_held(int32_t id) const;
  void reopen(int32_t id);
  void update_ready(int32_t id);

  idl::Job job_;
  ScanTracker scans_;
  bool grown_ = false;
  std::vector<ViewState> views_;
  /// The tasks whose results the next step needs, and those of the results that are in.
  std::set<int32_t> awaited_;
  Results arrived_;
  /// The tasks whose outputs a later step may read.
  std::set<int32_t> held_;
  std::optional<idl::BlobRange> bad_rows_;
  std::deque<Node> nodes_;
  Ready ready_;
  std::map<int32_t, size_t> split_of_task_;
  std::map<BlobId, int> readers_;
  int64_t results_ = 0;
  std::optional<idl::Base> base_;
  std::optional<std::vector<idl::CommitResult>> commits_;
};

}  // namespace storyboard
