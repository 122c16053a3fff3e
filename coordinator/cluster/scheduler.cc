#include "coordinator/cluster/scheduler.h"

#include <fmt/core.h>

#include "common/client/job_client.h"
#include "common/job/base.h"
#include "coordinator/tidying.h"

namespace storyboard {
namespace {

constexpr size_t kEndedJobsKept = 1000;
constexpr size_t kMostWaitingJobs = 10'000;
constexpr int64_t kAttemptsPerJob = int64_t{1} << 32;
/// For a job that starts before any worker has come.
constexpr int32_t kAssumedSlots = 8;

template <typename Value>
idl::JournalEntry entry_of(void (idl::JournalEntry::*set)(const Value&), const Value& value) {
  idl::JournalEntry entry;
  (entry.*set)(value);
  return entry;
}

}  // namespace

Scheduler::Scheduler(Millis lease, int64_t incarnation, std::span<const idl::JournalEntry> journal,
                     Millis now)
    : lease_(lease), next_attempt_(incarnation), last_tick_(now) {
  advance(now, [&] {
    for (const idl::JournalEntry& entry : journal) {
      if (entry.__isset.submitted) jobs_[entry.submitted.status.id] = entry.submitted;
    }
    for (const idl::JournalEntry& entry : journal) replay(entry, now);
  });
}

void Scheduler::replay(const idl::JournalEntry& entry, Millis now) {
  if (entry.__isset.started) {
    run_ = nullptr;
    current_ = has_ended(jobs_.at(entry.started.job).status) ? 0 : entry.started.job;
    if (current_ != 0) start_run(entry.started);
  }
  if (!run_) return;
  if (entry.__isset.committing) run_->note_commit(entry.committing);
  if (entry.__isset.completed) {
    members_[entry.completed.node.id] = {entry.completed.node, now, 0, 0, {}, {}};
    run_->replay(entry.completed);
  }
}

void Scheduler::record(idl::JournalEntry entry, bool durable) {
  effects_.journal.push_back(std::move(entry));
  effects_.durable |= durable;
}

template <typename Event>
void Scheduler::advance(Millis now, Event event) {
  try {
    event();
    if (run_ && run_->graph().done()) {
      const std::optional<idl::Job> next = tidying_after(run_->job(), run_->graph().report());
      end(current_, idl::JobState::COMMITTED, "", now);
      // A full queue leaves the tidying to a later job.
      if (next && jobs_.size() < kEndedJobsKept + kMostWaitingJobs) submit(*next, "", now);
    }
    if (run_ && run_->graph().base()) adopt_base();
    if (run_) {
      const bool pinned = !run_->commit_home().empty();
      run_->assign(now);
      if (!pinned && !run_->commit_home().empty())
        record(entry_of(&idl::JournalEntry::__set_committing, run_->commit_home()), true);
    }
  } catch (const std::exception& error) {
    if (current_ == 0) throw;
    end(current_, idl::JobState::FAILED, error.what(), now);
  }
  start_next();
}

void Scheduler::start_next() {
  if (current_ != 0) return;
  const auto next = std::ranges::find_if(
      jobs_, [](const auto& entry) { return !has_ended(entry.second.status); });
  if (next == jobs_.end()) return;
  current_ = next->first;
  next->second.status.state = idl::JobState::RUNNING;
  idl::Job job = next->second.job;
  int32_t slots = 0;
  for (const auto& [id, member] : members_) {
    if (member.card.role == idl::Role::REDUCER) continue;
    slots += member.card.slots;
    job.tuning.task_memory = std::min(job.tuning.task_memory, member.card.task_memory);
  }
  job.tuning.parallelism = slots > 0 ? slots : kAssumedSlots;
  effects_.prepare.emplace(current_, std::move(job));
}

// Nothing of the search for a base is in the journal, so a restart just searches again.
void Scheduler::adopt_base() {
  idl::Submitted& submitted = jobs_.at(current_);
  submitted.job = with_base(submitted.job, run_->graph().base().value());
  record(entry_of(&idl::JournalEntry::__set_submitted, submitted), true);
  run_ = nullptr;
  current_ = 0;
}

void Scheduler::start_run(idl::Started started) {
  idl::Submitted& submitted = jobs_.at(current_);
  submitted.status.state = idl::JobState::RUNNING;
  run_ =
      std::make_unique<JobRun>(submitted.job, std::move(started), next_attempt_ += kAttemptsPerJob);
  for (const auto& [id, member] : members_) run_->add_node(member.card, member.sequence > 0);
}

void Scheduler::end(int64_t id, idl::JobState::type state, std::string error, Millis now) {
  idl::Submitted& submitted = jobs_.at(id);
  idl::JobStatus& status = submitted.status;
  if (id == current_ && run_) {
    run_->write_status(status);
    status.progress.waiting_for.clear();
    if (state == idl::JobState::COMMITTED) status.__set_report(run_->graph().report());
    if (state != idl::JobState::COMMITTED && run_->may_have_committed()) {
      error += "\nA commit had been sent to the reducer, so the dataset may have been written.";
    }
    run_ = nullptr;
    for (const auto& [node, member] : members_) owed_orders_.insert(node);
  }
  if (id == current_) current_ = 0;
  status.state = state;
  status.error = std::move(error);
  status.ended_ms = now;
  submitted.job = {};
  submitted.__isset.job = false;
  record(entry_of(&idl::JournalEntry::__set_submitted, submitted), true);
  effects_.ended.push_back(status);
  const auto is_over = [](const auto& entry) { return has_ended(entry.second.status); };
  auto surplus =
      std::ranges::count_if(jobs_, is_over) - static_cast<std::ptrdiff_t>(kEndedJobsKept);
  // The newest stays too, since the next job's number follows from it.
  std::erase_if(jobs_, [&, newest = jobs_.rbegin()->first](const auto& entry) {
    return entry.first != id && entry.first != newest && is_over(entry) && surplus-- > 0;
  });
}

int64_t Scheduler::submit(idl::Job job, const std::string& request_id, Millis now) {
  for (const auto& [id, earlier] : jobs_) {
    if (!request_id.empty() && earlier.status.request_id == request_id) return id;
  }
  if (jobs_.size() >= kEndedJobsKept + kMostWaitingJobs) throw Error("too many jobs are waiting");
  const int64_t id = jobs_.empty() ? 1 : jobs_.rbegin()->first + 1;
  idl::Submitted& submitted = jobs_[id];
  submitted.status.id = id;
  submitted.status.dataset = job.output;
  submitted.status.progress.phase = "queued";
  submitted.status.submitted_ms = now;
  submitted.status.request_id = request_id;
  submitted.job = std::move(job);
  submitted.__isset.job = true;
  record(entry_of(&idl::JournalEntry::__set_submitted, submitted), true);
  start_next();
  return id;
}

void Scheduler::cancel(int64_t id, Millis now) {
  const idl::JobStatus& status = jobs_.at(id).status;
  if (status.state == idl::JobState::COMMITTED ||
      (id == current_ && run_ && run_->is_committing())) {
    throw UsageError(fmt::format("it is too late to cancel job {}, which {} committed", id,
                                 has_ended(status) ? "has been" : "is being"));
  }
  if (!has_ended(status)) end(id, idl::JobState::CANCELLED, "the job was cancelled", now);
  start_next();
}

void Scheduler::prepared(int64_t id, idl::Started started, Millis now) {
  if (id != current_ || run_) return;
  started.job = id;
  if (!needs_base(jobs_.at(id).job))
    record(entry_of(&idl::JournalEntry::__set_started, started), true);
  advance(now, [&] { start_run(std::move(started)); });
}

void Scheduler::not_prepared(int64_t id, const std::string& reason, Millis now) {
  if (id == current_ && !run_) advance(now, [&] { throw Error(reason); });
}

void Scheduler::receive(const idl::Report& report, Millis now) {
  Member& member = members_[report.node.id];
  if (report.sequence <= member.sequence) return;
  member = {report.node,
            now,
            report.sequence,
            report.token,
            {report.running.begin(), report.running.end()},
            report.usage};
  owed_orders_.insert(report.node.id);
  if (!run_) return;
  advance(now, [&] {
    run_->add_node(report.node, true);
    for (const idl::Finished& finished : report.finished) {
      const auto task = run_->finish(report.node.id, finished, now);
      if (!task || needs_base(run_->job())) continue;
      idl::Completed completed;
      completed.task = *task;
      completed.node = report.node;
      completed.finished = finished;
      record(entry_of(&idl::JournalEntry::__set_completed, completed), false);
    }
  });
}

void Scheduler::tick(Millis now) {
  // If the coordinator itself stood still, the silence is not the nodes' fault.
  const bool stalled = now - std::exchange(last_tick_, now) > lease_ / 2;
  std::vector<std::string> lost;
  for (auto& [id, member] : members_) {
    if (stalled) member.last_heard = now;
    if (now - member.last_heard > lease_) lost.push_back(id);
  }
  for (const std::string& id : lost) effects_.lost.push_back(members_.extract(id).mapped().card);
  if (!run_) return;
  advance(now, [&] {
    for (const std::string& id : lost) run_->remove_node(id);
    run_->back_up_stragglers(now);
  });
}

Scheduler::Effects Scheduler::take_effects() {
  if (run_) owed_orders_.merge(run_->take_changed());
  for (const std::string& id : std::exchange(owed_orders_, {})) {
    const auto member = members_.find(id);
    if (member == members_.end() || member->second.sequence == 0) continue;
    idl::Orders& orders = effects_.orders[id];
    orders.report_sequence = member->second.sequence;
    orders.sequence = ++orders_sent_;
    if (!run_) continue;
    orders.token = run_->token();
    if (member->second.token != orders.token) orders.__set_job(run_->job());
    run_->write_orders(id, member->second.known, orders);
  }
  return std::exchange(effects_, {});
}

std::optional<idl::JobStatus> Scheduler::status(int64_t id) const {
  if (!jobs_.contains(id)) return std::nullopt;
  idl::JobStatus status = jobs_.at(id).status;
  if (id == current_ && run_) run_->write_status(status);
  if (status.state == idl::JobState::QUEUED)
    status.progress.waiting_for = fmt::format("job {}", current_);
  return status;
}

idl::ClusterStatus Scheduler::overview() const {
  idl::ClusterStatus cluster;
  for (const auto& [id, job] : jobs_) cluster.jobs.push_back(status(id).value());
  for (const auto& [id, member] : members_) {
    if (member.sequence == 0) continue;
    idl::NodeStatus& node = cluster.nodes.emplace_back();
    node.card = member.card;
    node.usage = member.usage;
    node.running = run_ ? run_->running_on(id) : 0;
  }
  return cluster;
}

std::vector<idl::JournalEntry> Scheduler::snapshot() const {
  std::vector<idl::JournalEntry> journal;
  journal.reserve(jobs_.size());
  for (const auto& [id, job] : jobs_)
    journal.push_back(entry_of(&idl::JournalEntry::__set_submitted, job));
  return journal;
}

}  // namespace storyboard
