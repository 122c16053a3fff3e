#include "coordinator/cluster/job_run.h"

#include <fmt/core.h>

#include <cassert>

#include "common/job/task_context.h"

namespace storyboard {
namespace {

idl::Job as_started(idl::Job job, const idl::Tuning& tuning) {
  job.tuning = tuning;
  job.inputs.clear();  // each Scan task brings its own
  job.base.taken.clear();
  return job;
}

}  // namespace

JobRun::JobRun(const idl::Job& job, idl::Started started, int64_t first_attempt)
    : token_(started.token),
      job_(as_started(job, started.tuning)),
      files_(std::move(started.files)),
      graph_(job_, {std::move(started.splits), std::move(started.passed_over),
                    std::move(started.forgotten)}),
      next_attempt_(first_attempt) {
  for (size_t i = 0; i < files_.size(); ++i) file_index_[files_[i].name] = static_cast<int32_t>(i);
}

void JobRun::add_node(const idl::NodeCard& card, bool present) {
  NodeState& member = nodes_[card.id];
  member.card = card;
  if (!present || std::exchange(member.present, true)) return;
  if (card.role == idl::Role::REDUCER) reducers_.push_back(card.id);
  if (card.role != idl::Role::REDUCER) ++workers_;
  update_free(member);
}

void JobRun::remove_node(const std::string& id) {
  const auto found = nodes_.find(id);
  if (found == nodes_.end()) return;
  NodeState& member = found->second;
  const std::string reason = fmt::format("the node at {} stopped answering", member.card.address);
  if (std::exchange(member.present, false) && member.card.role != idl::Role::REDUCER) --workers_;
  assert(workers_ >= 0);
  std::erase(reducers_, id);
  update_free(member);
  while (!member.attempts.empty()) {
    const int32_t task = attempts_.at(*member.attempts.begin()).assignment.task.id;
    end_attempt(*member.attempts.begin());
    count_setback(task, reason);
  }
  while (!member.holds.empty()) lose_outputs(*member.holds.begin(), reason);
  nodes_.erase(found);
}

void JobRun::update_free(const NodeState& member) {
  if (member.present && member.card.role != idl::Role::REDUCER &&
      std::ssize(member.attempts) < member.card.slots) {
    free_workers_.insert(member.card.id);
  } else {
    free_workers_.erase(member.card.id);
  }
}

void JobRun::start_attempt(int32_t task, NodeState& member, Millis now) {
  assert(member.present && !graph_.is_complete(task));
  const int64_t id = next_attempt_++;
  idl::Assignment& assignment = (attempts_[id] = {member.card.id, now, {}}).assignment;
  assignment.attempt = id;
  assignment.task = graph_.task(task);
  for (const idl::BlobRange& input : assignment.task.inputs) {
    const TaskState& producer = tasks_.at(input.task);
    assert(graph_.is_complete(input.task) && nodes_.at(producer.holder).holds.contains(input.task));
    idl::Holder& holder = assignment.holders.emplace_back();
    holder.node = producer.holder;
    holder.address = nodes_.at(producer.holder).card.address;
    holder.bytes = producer.blob_bytes.at(input.output);
  }
  idl::Stage& stage = assignment.task.stage;
  if (stage.__isset.scan) {
    assignment.file_index = file_index_.at(stage.scan.layout.path);
    assignment.__set_file(files_[assignment.file_index]);
    member.last_scan = task;
  }
  if (stage.__isset.commit) {
    stage.commit.repeated = may_have_committed();
    note_commit(member.card.home);
  }
  graph_.start(task);
  tasks_[task].attempts.insert(id);
  member.attempts.insert(id);
  update_free(member);
  changed_.insert(member.card.id);
}

void JobRun::note_commit(std::string home) {
  commit_home_ = std::move(home);
  ++commits_in_doubt_;
}

void JobRun::end_attempt(int64_t id) {
  const Attempt attempt = std::move(attempts_.extract(id).mapped());
  const int32_t task = attempt.assignment.task.id;
  NodeState& member = nodes_.at(attempt.node);
  assert(member.attempts.contains(id) && tasks_[task].attempts.contains(id));
  member.attempts.erase(id);
  update_free(member);
  changed_.insert(attempt.node);
  TaskState& state = tasks_[task];
  state.attempts.erase(id);
  state.nearest.reset();
  if (state.attempts.empty()) graph_.abandon(task);
}

std::optional<int32_t> JobRun::finish(const std::string& node, const idl::Finished& finished,
                                      Millis now) {
  const auto found = attempts_.find(finished.attempt);
  if (found == attempts_.end() || found->second.node != node) return std::nullopt;
  const Attempt attempt = found->second;
  const idl::Task& task = attempt.assignment.task;
  end_attempt(finished.attempt);
  if (!finished.__isset.failure) {
    Pace& pace = paces_[stage_name(task.stage)];
    pace = {pace.total + now - attempt.started, pace.count + 1};
    add_cost(attempt, finished);
    tasks_[task.id].completed = now;
    complete(task.id, node, finished);
    return task.id;
  }

  const idl::Failure& failure = finished.failure;
  if (task.stage.__isset.commit && (failure.is_final || failure.input >= 0)) --commits_in_doubt_;
  if (failure.is_final) throw Error(failure.message);
  tasks_[task.id].avoid = node;
  if (failure.input < 0 || failure.input >= std::ssize(task.inputs)) {
    count_setback(task.id, failure.message);
    return std::nullopt;
  }
  // Either end may be at fault, so an output is given up only when it could not be fetched twice.
  const int32_t producer = task.inputs[failure.input].task;
  TaskState& source = tasks_[producer];
  if (source.holder == attempt.assignment.holders[failure.input].node &&
      ++source.failed_fetches % 2 == 0) {
    source.avoid = source.holder;
    lose_outputs(producer, failure.message);
  }
  return std::nullopt;
}

void JobRun::add_cost(const Attempt& attempt, const idl::Finished& finished) {
  const idl::Task& task = attempt.assignment.task;
  idl::StageCost& cost = costs_[std::string(stage_name(task.stage))];
  ++cost.tasks;
  cost.cpu_us = wrapping_add(cost.cpu_us, finished.cpu_us);
  for (const int64_t bytes : finished.blob_bytes)
    cost.output_bytes = wrapping_add(cost.output_bytes, bytes);
  Millis others_ready = 0;
  for (size_t i = 0; i < task.inputs.size(); ++i) {
    const idl::BlobRange& input = task.inputs[i];
    const idl::Holder& holder = attempt.assignment.holders[i];
    const int64_t bytes = input.stop < 0 ? holder.bytes : input.stop - input.start;
    cost.input_bytes = wrapping_add(cost.input_bytes, bytes);
    if (holder.node != attempt.node) cost.shuffled_bytes = wrapping_add(cost.shuffled_bytes, bytes);
    if (i != kHandedOnInput) others_ready = std::max(others_ready, tasks_[input.task].completed);
  }
  if (!continues(task)) return;
  cost.hand_off_bytes =
      wrapping_add(cost.hand_off_bytes, attempt.assignment.holders[kHandedOnInput].bytes);
  // A task that was completed before a restart has no time.
  if (others_ready > 0)
    cost.hand_off_wait_ms +=
        std::max<Millis>(0, tasks_[task.inputs[kHandedOnInput].task].completed - others_ready);
}

void JobRun::replay(const idl::Completed& completed) {
  add_node(completed.node, false);
  complete(completed.task, completed.node.id, completed.finished);
}

void JobRun::complete(int32_t task, const std::string& node, const idl::Finished& finished) {
  TaskState& state = tasks_[task];
  while (!state.attempts.empty()) end_attempt(*state.attempts.begin());
  if (!state.holder.empty()) nodes_.at(state.holder).holds.erase(task);
  state.holder = node;
  state.blob_bytes = finished.blob_bytes;
  NodeState& member = nodes_.at(node);
  member.holds.insert(task);
  std::erase_if(member.drop, [&](const idl::BlobRange& blob) { return blob.task == task; });

  graph_.complete(task, finished.result);
  for (size_t output = 0; output < state.blob_bytes.size(); ++output)
    drop_if_unneeded({task, output});
  for (const idl::BlobRange& input : graph_.task(task).inputs)
    drop_if_unneeded({input.task, input.output});
}

void JobRun::drop_if_unneeded(TaskGraph::BlobId blob) {
  const std::string& holder = tasks_[blob.first].holder;
  if (holder.empty() || !graph_.is_complete(blob.first) || graph_.is_needed(blob)) return;
  idl::BlobRange& range = nodes_.at(holder).drop.emplace_back();
  std::tie(range.task, range.output) = blob;
}

void JobRun::lose_outputs(int32_t task, const std::string& reason) {
  nodes_.at(std::exchange(tasks_[task].holder, {})).holds.erase(task);
  if (graph_.lose(task)) count_setback(task, reason);
}

void JobRun::count_setback(int32_t task, const std::string& reason) {
  ++retries_;
  if (++tasks_[task].setbacks <= kMostSetbacks) return;
  throw Error(fmt::format("a {} task was tried {} times. The last time: {}",
                          stage_name(graph_.task(task).stage), kMostSetbacks + 1, reason));
}

void JobRun::write_orders(const std::string& node, const std::set<int64_t>& known,
                          idl::Orders& orders) {
  NodeState& member = nodes_.at(node);
  orders.attempts.assign(member.attempts.begin(), member.attempts.end());
  for (const int64_t id : member.attempts) {
    if (!known.contains(id)) orders.assignments.push_back(attempts_.at(id).assignment);
  }
  orders.drop = std::exchange(member.drop, {});
}

int JobRun::running_on(const std::string& node) const {
  return nodes_.contains(node) ? static_cast<int>(nodes_.at(node).attempts.size()) : 0;
}

bool JobRun::is_committing() const {
  return std::ranges::any_of(attempts_, [](const auto& entry) {
    return entry.second.assignment.task.stage.__isset.commit;
  });
}

void JobRun::write_status(idl::JobStatus& status) const {
  status.progress = graph_.progress();
  status.retries = retries_;
  status.backups = backups_;
  status.costs = costs_;
  // Released programs read these two, which whole blocks do within Build.
  if (costs_.contains("build")) status.costs.insert({{"gather", {}}, {"plan", {}}});
  const TaskGraph::Ready& ready = graph_.ready();
  std::string& waiting = status.progress.waiting_for;
  if (workers_ == 0 && !ready.empty() && ready.rbegin()->first != TaskGraph::Kind::kReducer)
    waiting = "a worker";
  if (reducer() == nullptr && !ready.empty() && ready.begin()->first == TaskGraph::Kind::kReducer) {
    waiting += (waiting.empty() ? "" : " and ") +
               (commit_home_.empty() ? "a reducer" : "the reducer of " + commit_home_);
  }
}

}  // namespace storyboard
