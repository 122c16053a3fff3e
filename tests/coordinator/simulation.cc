#include "coordinator/simulation.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "common/client/job_client.h"
#include "support/records.h"

namespace storyboard::test {
namespace {

constexpr int64_t kSplitBytes = 1000;
constexpr int64_t kSegmentsPerSplit = 6;
constexpr int kMostOutputs = 4;

/// Every seventh split guesses its start wrongly, and one of a bad input has a bad row.
idl::ScanResult pretend_scan(const idl::ScanTask& task, const Simulation::JobSpec& spec) {
  const int64_t index = task.start / kSplitBytes;
  idl::ScanResult result;
  result.start = task.start + (!task.aligned && index % 7 == 3 ? 1 : 0);
  result.stop = task.stop;
  idl::ScannedView& view = result.views.emplace_back();
  view.rows.total = result.rows.total = result.lines = 10;
  view.weight = 1 << 20;  // enough for rollups
  idl::Extent& extent = view.extents.emplace_back();
  extent.first.segment = spec.cube ? 0 : index * kSegmentsPerSplit;
  extent.last.segment = spec.cube ? 0 : (index + 1) * kSegmentsPerSplit;
  if (spec.cube) extent.first.series = extent.last.series = fmt::format("{:06}", index);
  extent.stop = kSplitBytes;
  if (spec.bad_input && index == spec.splits / 2) {
    result.rows.bad = 1;
    result.bad_rows.emplace_back().reason = "it is bad";
  }
  return result;
}

/// Two rollups: one from the job's pages and some of the dataset's, and then one from that.
idl::Upkeep pretend_upkeep(const idl::ChooseTask& task) {
  idl::Upkeep upkeep;
  upkeep.changes.resize(2);
  upkeep.is_waiting = task.built.size() == 1;
  std::vector<idl::Feed>& feeds = upkeep.changes.at(task.built.size() - 1).feeds;
  feeds.emplace_back().__set_built(task.built.rbegin()->first);
  if (upkeep.is_waiting) feeds.emplace_back().outputs = {0};
  return upkeep;
}

idl::Started pretend_start(const idl::Job& job, const Simulation::JobSpec& spec, int64_t token) {
  idl::Started started;
  started.token = token;
  started.tuning = job.tuning;
  started.files.emplace_back().name = "in.csv";
  for (int index = 0; index < spec.splits; ++index) {
    idl::Split& split = started.splits.emplace_back();
    split.task.layout.path = "in.csv";
    split.task.start = index * kSplitBytes;
    split.task.stop = split.task.start + kSplitBytes;
    split.task.aligned = index == 0;
    split.first_line = index == 0 ? 2 : 0;
  }
  return started;
}

}  // namespace

Simulation::Simulation(uint64_t seed) : random_(seed) {
  scheduler_.emplace(kLease, below(INT64_MAX / 2), journal_, now_);
  tick();
}

bool Simulation::chance(double probability) {
  return static_cast<double>(random_() >> 11) < probability * 0x1p53;
}

void Simulation::after(Millis delay, std::function<void()> action) {
  events_.emplace(now_ + delay, std::move(action));
}

bool Simulation::run_until(const std::function<bool()>& done, Millis limit) {
  for (const Millis end = now_ + limit; !done();) {
    if (now_ > end) return false;
    const auto event = events_.extract(events_.begin());
    now_ = event.key();
    event.mapped()();
  }
  return true;
}

void Simulation::run_for(Millis time) {
  run_until([] { return false; }, time);
}

bool Simulation::run_to_end(int64_t job) {
  return run_until([&] { return endings.contains(job) && coordinator_is_up(); }, 3'600'000);
}

std::string Simulation::add_node(idl::Role::type role, int slots, const std::string& home) {
  idl::NodeCard card;
  card.id = card.address = fmt::format("node{:04}", nodes_.size());
  card.role = role;
  card.slots = slots;
  card.home = home;
  nodes_.emplace(card.id, card);
  heartbeat(card.id);
  return card.id;
}

void Simulation::restart_coordinator(Millis downtime) {
  if (!scheduler_) return;
  scheduler_.reset();
  journal_.resize(synced_ + below(static_cast<int64_t>(journal_.size() - synced_) + 1));
  after(downtime, [this] {
    scheduler_.emplace(kLease, below(INT64_MAX / 2), journal_, now_);
    carry_out();
  });
}

int64_t Simulation::submit(JobSpec spec) {
  idl::Job job = spec.cube ? cube_job_for(idl::Measure::QUANTILES, idl::Method::BALANCED, 1)
                           : job_for(idl::Measure::QUANTILES, 8);
  if (spec.fitted && !spec.cube) job.schema.__set_bytes_per_segment(512);
  job.tuning.shard_bytes = spec.splits > 100 && spec.cube ? 20 * kSplitBytes : kSplitBytes;
  const int64_t id = scheduler_.value().submit(job, "", now_);
  specs_[id] = spec;
  carry_out();
  return id;
}

bool Simulation::cancel(int64_t job) {
  try {
    scheduler_.value().cancel(job, now_);
  } catch (const UsageError&) {
    return false;
  }
  carry_out();
  return true;
}

void Simulation::transmit(const std::string& node, const std::function<void()>& deliver) {
  if (chance(faults.loss) || nodes_.at(node).cut_off_until > now_) return;
  for (int copies = chance(faults.duplication) ? 2 : 1; copies > 0; --copies) {
    after(chance(faults.long_delay) ? below(2 * kLease) : 1 + below(5), deliver);
  }
}

void Simulation::send_report(const std::string& id) {
  transmit(id, [this, report = node(id).agenda.report()] {
    if (!scheduler_) return;
    scheduler_->receive(report, now_);
    carry_out();
  });
}

void Simulation::heartbeat(const std::string& id) {
  if (!node(id).alive) return;
  send_report(id);
  after(kLease / 8, [this, id] { heartbeat(id); });
}

void Simulation::tick() {
  after(kLease / 10, [this] { tick(); });
  if (!scheduler_) return;
  scheduler_->tick(now_);
  carry_out();
}

void Simulation::carry_out() {
  const Scheduler::Effects effects = scheduler_->take_effects();
  journal_.insert(journal_.end(), effects.journal.begin(), effects.journal.end());
  if (!effects.ended.empty() && scheduler_->run() == nullptr && chance(0.5))
    journal_ = scheduler_->snapshot();
  if (effects.durable) synced_ = journal_.size();
  for (const idl::JobStatus& job : effects.ended) ++endings[job.id];
  for (const auto& entry : effects.orders) {
    transmit(entry.first, [this, entry] { obey(entry.first, entry.second); });
  }
  if (!effects.prepare) return;
  after(below(50), [this, next = *effects.prepare] {
    if (!scheduler_) return;
    const int64_t token = 1 + below(INT64_MAX);
    job_of_token_[token] = next.first;
    scheduler_->prepared(next.first, pretend_start(next.second, specs_.at(next.first), token),
                         now_);
    carry_out();
  });
}

void Simulation::obey(const std::string& id, const idl::Orders& orders) {
  Node& here = node(id);
  if (!here.alive) return;
  const Agenda::Changes changes = here.agenda.obey(orders);
  if (changes.job_changed) here.blobs.clear();
  for (const idl::BlobRange& blob : changes.drop) here.blobs.erase({blob.task, blob.output});
  for (const idl::Assignment& assignment : changes.start) {
    ++attempts;
    if (on_attempt) on_attempt(id, assignment.task);
    const int64_t token = here.agenda.token();
    after(
        (100 + below(400)) * (chance(faults.straggling) ? 100 : 1),
        [this, id, token, assignment] { finish(id, token, assignment, job_of_token_.at(token)); });
  }
}

std::optional<idl::Failure> Simulation::find_failure(const std::string& id, int64_t token,
                                                     const idl::Assignment& assignment) {
  idl::Failure failure;
  for (const idl::BlobRange& input : assignment.task.inputs) {
    const std::string& name = assignment.holders.at(++failure.input).node;
    const Node& holder = node(name);
    const bool reachable = name == id || (holder.alive && std::max(holder.cut_off_until,
                                                                   node(id).cut_off_until) <= now_);
    failure.message = name + " does not have it";
    if (!reachable || holder.agenda.token() != token ||
        !holder.blobs.contains({input.task, input.output}))
      return failure;
  }
  failure.input = -1;
  failure.message = "a disk failed";
  return chance(faults.task_failure) ? std::optional(failure) : std::nullopt;
}

void Simulation::finish(const std::string& id, int64_t token, const idl::Assignment& assignment,
                        int64_t job) {
  Node& here = node(id);
  if (!here.alive) return;
  const idl::Stage& stage = assignment.task.stage;
  const bool for_reducer = stage.__isset.check || stage.__isset.choose || stage.__isset.cube_plan ||
                           stage.__isset.commit || stage.__isset.size_trial;
  EXPECT_EQ(for_reducer, here.agenda.card().role == idl::Role::REDUCER);

  idl::Finished finished;
  finished.attempt = assignment.attempt;
  if (const auto failure = find_failure(id, token, assignment)) {
    finished.__set_failure(*failure);
  } else if (stage.__isset.commit) {
    // Even an attempt that has been cancelled may get this far. The same dataset again is no second
    // commit, but only a task that is marked as repeated accepts it.
    if (!committed_at[job].insert(here.agenda.card().home).second && !stage.commit.repeated) {
      finished.__set_failure({});
      finished.failure.message = "it already holds a dataset";
      finished.failure.is_final = true;
    }
  } else if (stage.__isset.size_trial) {
    idl::Footprint& footprint = finished.result.footprints.emplace_back();
    footprint.segments = 1;
    footprint.entries = stage.size_trial.views.at(0).sizing.size;
    footprint.bytes = 100 + footprint.entries;
    footprint.exact = false;
  } else if (!stage.__isset.check) {
    if (stage.__isset.scan) finished.result.__set_scan(pretend_scan(stage.scan, specs_.at(job)));
    if (stage.__isset.choose) finished.result.__set_upkeep(pretend_upkeep(stage.choose));
    if (stage.__isset.route) finished.result.routed.emplace_back().stop = 100;
    finished.blob_bytes.assign(
        stage.__isset.cube_plan ? 2 + assignment.task.inputs.size() / 2 : kMostOutputs,
        kSplitBytes);
  }
  if (here.agenda.token() != token || !here.agenda.finish(finished)) return;
  for (size_t output = 0; output < finished.blob_bytes.size(); ++output)
    here.blobs.emplace(assignment.task.id, output);
  send_report(id);
}

}  // namespace storyboard::test
