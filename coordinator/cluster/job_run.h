#pragma once

#include <map>
#include <set>
#include <string>
#include <utility>

#include "coordinator/task_graph.h"

namespace storyboard {

/// Milliseconds on any clock that does not go back.
using Millis = int64_t;

/// The running job's attempts and blobs, and which node has each. Pure, like the Scheduler that
/// drives it. A function that finds that the job cannot succeed throws an Error with the reason.
class JobRun {
 public:
  /// A task fails the job once it has failed, or has been lost with its node, more often than this.
  static constexpr int kMostSetbacks = 12;

  /// Attempts are numbered from `first_attempt` on.
  JobRun(const idl::Job& job, idl::Started started, int64_t first_attempt);

  int64_t token() const { return token_; }
  /// As nodes get it.
  const idl::Job& job() const { return job_; }
  const std::vector<idl::InputFile>& files() const { return files_; }
  const TaskGraph& graph() const { return graph_; }

  /// A node that is not `present` is known from the journal: it has blobs but gets no work yet.
  void add_node(const idl::NodeCard& card, bool present);
  /// Its attempts and blobs are lost.
  void remove_node(const std::string& id);

  /// Returns the task that is now complete, if any. The results of attempts that are not the
  /// node's, or not any more, are ignored.
  std::optional<int32_t> finish(const std::string& node, const idl::Finished& finished, Millis now);
  void replay(const idl::Completed& completed);

  /// Gives ready tasks to free nodes, near their inputs if it can.
  void assign(Millis now);
  /// Gives free workers second attempts at tasks that take much longer than their like.
  void back_up_stragglers(Millis now);

  /// Fills in the attempts of a node, the details of those that are not `known`, and its drops.
  void write_orders(const std::string& node, const std::set<int64_t>& known, idl::Orders& orders);
  /// The nodes whose orders have changed since the last call.
  std::set<std::string> take_changed() { return std::exchange(changed_, {}); }
  int running_on(const std::string& node) const;

  /// Of the reducer that a commit has been sent to, if one has.
  const std::string& commit_home() const { return commit_home_; }
  void note_commit(std::string home);
  bool may_have_committed() const { return commits_in_doubt_ > 0; }
  bool is_committing() const;

  void write_status(idl::JobStatus& status) const;

 private:
  /// What one node is doing and holding for this job.
  struct NodeState {
    idl::NodeCard card;
    bool present = false;
    std::set<int64_t> attempts;
    std::set<int32_t> holds;
    std::vector<idl::BlobRange> drop;
    int32_t last_scan = -1;
  };

  struct Attempt {
    std::string node;
    Millis started = 0;
    idl::Assignment assignment;
  };

  struct TaskState {
    std::set<int64_t> attempts;
    std::string holder;
    std::vector<int64_t> blob_bytes;
    Millis completed = 0;
    int setbacks = 0;
    int failed_fetches = 0;
    /// Where it failed last, and where most of its input is if that has been worked out.
    std::string avoid;
    std::optional<std::string> nearest;
  };

  struct Pace {
    Millis total = 0;
    int64_t count = 0;
  };

  // In job_run.cc.
  void start_attempt(int32_t task, NodeState& member, Millis now);
  void end_attempt(int64_t id);
  void add_cost(const Attempt& attempt, const idl::Finished& finished);
  void complete(int32_t task, const std::string& node, const idl::Finished& finished);
  void lose_outputs(int32_t task, const std::string& reason);
  void count_setback(int32_t task, const std::string& reason);
  void drop_if_unneeded(TaskGraph::BlobId blob);
  void update_free(const NodeState& member);

  // In placement.cc.
  const NodeState* reducer() const;
  bool may_take(const NodeState& member, int32_t task);
  NodeState* free_worker_for(int32_t task);
  const std::string& nearest_node(int32_t task);
  std::vector<int32_t> ready_of(TaskGraph::Kind kind, size_t most) const;
  std::optional<int32_t> next_scan(const NodeState& member);

  int64_t token_;
  idl::Job job_;
  std::vector<idl::InputFile> files_;
  std::map<std::string, int32_t> file_index_;
  TaskGraph graph_;

  std::map<std::string, NodeState> nodes_;
  std::vector<std::string> reducers_;  // in the order in which they came
  std::set<std::string> free_workers_;
  int workers_ = 0;
  std::map<int64_t, Attempt> attempts_;
  std::map<int32_t, TaskState> tasks_;
  std::map<std::string_view, Pace> paces_;  // by stage
  std::map<std::string, idl::StageCost> costs_;
  std::set<std::string> changed_;
  std::string commit_home_;
  int commits_in_doubt_ = 0;
  int64_t next_attempt_;
  int64_t retries_ = 0;
  int64_t backups_ = 0;
};

}  // namespace storyboard
