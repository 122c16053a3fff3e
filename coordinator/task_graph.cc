#include "coordinator/task_graph.h"

#include <algorithm>
#include <cassert>
#include <utility>

#include "common/base/checksum.h"
#include "common/base/wire.h"
#include "common/input/account.h"
#include "common/job/base.h"
#include "common/job/job.h"

namespace storyboard {
namespace {

constexpr int32_t kCheckTask = 0;

}  // namespace

TaskGraph::TaskGraph(idl::Job job, CutInput input)
    : job_(std::move(job)), scans_(std::move(input), job_) {
  job_.base.taken.clear();
  for (Schema& schema : views_of(job_)) {
    const bool searches = !recasts(job_) && chooses_size(schema, base_of(job_.base, views_.size()));
    ViewState& view = views_.emplace_back();
    if (searches) view.search.emplace(schema, !job_.rollups.empty());
    view.schema = std::move(schema);
  }
  idl::Task check;
  check.stage.__set_check({});
  add(std::move(check));
  for (size_t split = 0; split < scans_.splits().size(); ++split) add_scan(split);
}

TaskGraph::Kind TaskGraph::kind(int32_t id) const {
  const auto& is = task(id).stage.__isset;
  if (is.scan) return Kind::kScan;
  if (is.gather || is.draft || is.route) return Kind::kGather;
  return is.blocks || is.plan || is.build || is.cube_build || is.balance ? Kind::kBuild
                                                                         : Kind::kReducer;
}

int32_t TaskGraph::add(idl::Task task) {
  Node& node = nodes_.emplace_back();
  node.task = std::move(task);
  node.task.id = static_cast<int32_t>(nodes_.size() - 1);
  for (const idl::BlobRange& input : node.task.inputs) {
    assert(input.task < node.task.id);  // so the graph has no cycle
    ++readers_[{input.task, input.output}];
    nodes_[input.task].dependents.push_back(node.task.id);
    if (!nodes_[input.task].complete) ++node.waiting_for;
  }
  update_ready(node.task.id);
  return node.task.id;
}

void TaskGraph::add_scan(size_t split) {
  idl::Task scan;
  scan.stage.__set_scan(scans_.splits()[split].task);
  split_of_task_[add(std::move(scan))] = split;
}

void TaskGraph::update_ready(int32_t id) {
  const Node& node = nodes_[id];
  assert(node.waiting_for >= 0 && node.waiting_for <= std::ssize(node.task.inputs));
  if (node.waiting_for == 0 && !node.running && !node.complete) {
    ready_.emplace(kind(id), id);
  } else {
    ready_.erase({kind(id), id});
  }
}

void TaskGraph::start(int32_t id) {
  nodes_.at(id).running = true;
  update_ready(id);
}

const idl::Task* TaskGraph::take_ready() {
  if (ready_.empty()) return nullptr;
  const int32_t id = ready_.begin()->second;
  start(id);
  return &task(id);
}

void TaskGraph::abandon(int32_t id) {
  nodes_.at(id).running = false;
  update_ready(id);
}

void TaskGraph::complete(int32_t id, const idl::TaskResult& result) {
  Node& node = nodes_.at(id);
  if (node.complete) return;
  const uint64_t digest = checksum(to_wire(result));
  if (node.digest && node.digest != digest) {
    throw_input_changed(node.task.stage.scan.layout.path);
  }
  node.complete = true;
  abandon(id);
  for (const idl::BlobRange& input : node.task.inputs) --readers_[{input.task, input.output}];
  for (const int32_t dependent : node.dependents) {
    --nodes_[dependent].waiting_for;
    update_ready(dependent);
  }
  if (std::exchange(node.digest, digest)) return;

  ++results_;
  if (needs_base(job_)) {
    base_ = result.base;
    return;
  }
  if (node.task.stage.__isset.commit) commits_ = result.commits;
  if (node.task.stage.__isset.scan) {
    if (const auto again = scans_.report(split_of_task_.at(id), {id, result.scan}))
      add_scan(*again);
  }
  if (node.task.stage.__isset.size_trial) {
    const std::vector<idl::ViewCommit>& tried = node.task.stage.size_trial.views;
    for (size_t i = 0; i < tried.size(); ++i) {
      ViewState& view = views_[tried[i].view];
      // In a rare measure, the fixed bytes fall on few segments. That is not to fail the others.
      const bool is_rare = tried[i].scan.weight < scans_.totals().weight;
      view.is_settled = view.search.value().accepts(result.footprints.at(i), is_rare);
    }
  }
  if (awaited_.contains(id)) arrived_[id] = result;
  const bool is_due = grown_ ? awaited_.contains(id) && arrived_.size() == awaited_.size()
                             : scans_.done() && nodes_[kCheckTask].complete;
  if (is_due) grow(std::exchange(arrived_, {}));
}

ViewTasks TaskGraph::tasks_of(size_t view, AddTask add) const {
  ViewTasks tasks{add};
  tasks.model.__set_view(static_cast<int32_t>(view));
  if (views_[view].search) tasks.model.__set_sizing(views_[view].search->sizing());
  return tasks;
}

bool TaskGraph::lay_out_recalls(AddTask add) {
  for (size_t view = 0; view < views_.size(); ++view) {
    ViewState& state = views_[view];
    state.freshness = freshness_of(job_, view, scans_.totals(view));
    if (state.freshness.recalled.empty()) continue;
    idl::RecallTask recall;
    recall.segments = to_idl(state.freshness.recalled);
    state.recall = tasks_of(view, add)(&idl::Stage::__set_recall, recall, {});
    awaited_.insert(state.recall.value());
  }
  return !awaited_.empty();
}

bool TaskGraph::lay_out_finest(const Results& results, AddTask add) {
  std::vector<const PendingView*> on_trial;
  for (size_t view = 0; view < views_.size(); ++view) {
    ViewState& state = views_[view];
    if (state.is_settled) continue;
    if (state.search) resize(state.schema, state.search->sizing());
    std::optional<SortedOutput> recalled;
    if (state.recall) recalled = {output_of(*state.recall, 0), results.at(*state.recall).routed};
    state.pending = add_summaries(job_, scans_, state.freshness, recalled, tasks_of(view, add));
    if (CoarseStages::are_needed(job_, state.pending)) state.coarse.emplace();
    state.is_settled = !state.search;
    if (state.search) on_trial.push_back(&state.pending);
  }
  if (!on_trial.empty()) add_size_trial(on_trial, add);
  return !on_trial.empty();
}

void TaskGraph::grow(const Results& results) {
  assert(scans_.done());
  awaited_.clear();
  held_.clear();
  const auto adder = [this](idl::Task task) { return add(std::move(task)); };
  if (!std::exchange(grown_, true) && lay_out_recalls(adder)) {
    held_ = awaited_;
    for (const auto& [scan, split] : split_of_task_) held_.insert(scan);
    return;
  }
  const bool is_on_trial = lay_out_finest(results, adder);
  if (is_on_trial) {
    awaited_.insert(nodes_.back().task.id);
    for (const auto& [scan, split] : split_of_task_) held_.insert(scan);
  } else if (!bad_rows_ && !job_.bad_rows_file.empty()) {
    bad_rows_ = add_bad_rows(scans_, {adder});
  }
  std::vector<const PendingView*> all;
  for (size_t view = 0; view < views_.size(); ++view) {
    ViewState& state = views_[view];
    all.push_back(&state.pending);
    if (is_on_trial || !state.coarse) continue;
    const auto next = state.coarse->advance(job_, results, state.pending, tasks_of(view, adder));
    awaited_.insert(next.begin(), next.end());
    if (next.empty()) state.coarse.reset();
  }
  if (awaited_.empty()) return add_commit(scans_, all, bad_rows_, adder);
  if (bad_rows_) held_.insert(bad_rows_->task);
  held_.insert(awaited_.begin(), awaited_.end());
  for (const PendingView* const view : all) {
    for (const auto& [number, built] : view->built) {
      for (const idl::BlobRange& blob : built.summaries) held_.insert(blob.task);
      for (const idl::BlobRange& blob : built.indexes) held_.insert(blob.task);
    }
  }
}

bool TaskGraph::is_held(int32_t id) const { return grown_ ? held_.contains(id) : id != kCheckTask; }

bool TaskGraph::is_needed(BlobId blob) const {
  const auto readers = readers_.find(blob);
  assert(readers == readers_.end() || readers->second >= 0);
  return is_held(blob.first) || (readers != readers_.end() && readers->second > 0);
}

bool TaskGraph::lose(int32_t id) {
  const Node& node = nodes_.at(id);
  const auto is_open = [&](int32_t dependent) { return !nodes_[dependent].complete; };
  if (!node.complete || !(is_held(id) || std::ranges::any_of(node.dependents, is_open)))
    return false;
  reopen(id);
  return true;
}

void TaskGraph::reopen(int32_t id) {
  // Not by recursion: a chain of hand-offs can be long.
  for (std::vector<int32_t> pending = {id}; !pending.empty();) {
    Node& node = nodes_[pending.back()];
    pending.pop_back();
    if (!std::exchange(node.complete, false)) continue;
    for (const int32_t dependent : node.dependents) {
      ++nodes_[dependent].waiting_for;
      update_ready(dependent);
    }
    for (const idl::BlobRange& input : node.task.inputs) {
      if (!is_needed({input.task, input.output})) pending.push_back(input.task);
      ++readers_[{input.task, input.output}];
    }
    update_ready(node.task.id);
  }
}

idl::Progress TaskGraph::progress() const {
  idl::Progress progress;
  progress.rows = scans_.totals().rows.total;
  if (!grown_) {
    progress.done = std::ssize(scans_.confirmed());
    progress.total = std::ssize(scans_.splits());
    return progress;
  }
  const int64_t earlier = 1 + std::ssize(split_of_task_);
  progress.total = std::ssize(nodes_) - earlier;
  progress.done = results_ - earlier;
  progress.phase =
      !awaited_.empty() || progress.done + 1 < progress.total ? "building" : "committing";
  return progress;
}

idl::IngestReport TaskGraph::report() const {
  idl::IngestReport report;
  report.scan = scans_.totals();
  report.schema = views_[0].schema;
  for (size_t view = 0; view < std::min(views_.size(), commits_.value().size()); ++view) {
    idl::MeasureReport& measure = report.measures.emplace_back();
    measure.schema = views_[view].schema;
    measure.scan = scans_.totals(view);
    measure.commit = (*commits_)[view];
    report.commit.changed_rollups |= measure.commit.changed_rollups;
    report.commit.has_emptied_rollups |= measure.commit.has_emptied_rollups;
    if (view == 0) report.commit.due = measure.commit.due;
    for (const std::string& note : measure.commit.notes) add_note(report.scan, note);
    using Result = idl::CommitResult;
    for (const auto sum : {&Result::segments, &Result::series, &Result::entries, &Result::bytes,
                           &Result::state_bytes, &Result::removed_weight, &Result::all_entries,
                           &Result::fresh_weight, &Result::moved_weight})
      report.commit.*sum = wrapping_add(report.commit.*sum, measure.commit.*sum);
  }
  if (has_dataset(job_)) report.__set_base(job_.base);
  report.base.__isset.sample = false;
  return report;
}

}  // namespace storyboard
