#include "coordinator/task_graph.h"

#include "coordinator/stages.h"

namespace storyboard {

TaskGraph::TaskGraph(idl::Job job, std::vector<Split> splits)
    : job_(std::move(job)), scans_(std::move(splits), job_.max_bad_rows) {
  for (size_t split = 0; split < scans_.splits().size(); ++split) add_scan(split);
  if (scans_.done()) add_stages_after_scan();
}

int32_t TaskGraph::add(idl::Stage stage, std::vector<idl::BlobRange> inputs) {
  Node& node = nodes_.emplace_back();
  node.task.id = static_cast<int32_t>(nodes_.size() - 1);
  node.task.stage = std::move(stage);
  node.task.inputs = std::move(inputs);
  for (const idl::BlobRange& input : node.task.inputs) {
    ++readers_[{input.task, input.output}];
    if (nodes_[input.task].complete) continue;
    nodes_[input.task].dependents.push_back(node.task.id);
    ++node.waiting_for;
  }
  if (node.waiting_for == 0) make_ready(node.task);
  return node.task.id;
}

void TaskGraph::make_ready(const idl::Task& task) {
  const auto& is = task.stage.__isset;
  ready_.emplace(is.scan || is.gather ? 1 : 0, task.id);
}

void TaskGraph::add_scan(size_t split) {
  idl::Stage stage;
  stage.__set_scan(scans_.splits()[split].task);
  split_of_task_[add(std::move(stage), {})] = split;
}

void TaskGraph::add_stages_after_scan() {
  add_later_stages(job_, scans_, [this](idl::Stage stage, std::vector<idl::BlobRange> inputs) {
    return add(std::move(stage), std::move(inputs));
  });
}

const idl::Task* TaskGraph::take_ready() {
  if (ready_.empty()) return nullptr;
  return &nodes_[ready_.extract(ready_.begin()).value().second].task;
}

void TaskGraph::complete(int32_t id, idl::TaskResult result) {
  Node& node = nodes_.at(id);
  node.complete = true;
  ++completed_;
  for (const idl::BlobRange& input : node.task.inputs) --readers_[{input.task, input.output}];
  for (const int32_t dependent : node.dependents) {
    if (--nodes_[dependent].waiting_for == 0) make_ready(nodes_[dependent].task);
  }
  if (node.task.stage.__isset.commit) commit_ = result.commit;
  if (!node.task.stage.__isset.scan) return;

  if (const auto again = scans_.report(split_of_task_.at(id), {id, std::move(result.scan)})) {
    add_scan(*again);
  } else if (scans_.done()) {
    add_stages_after_scan();
  }
}

bool TaskGraph::is_needed(BlobId blob) const {
  const auto readers = readers_.find(blob);
  return !scans_.done() || (readers != readers_.end() && readers->second > 0);
}

Progress TaskGraph::progress() const {
  const int64_t rows = scans_.totals().rows.total;
  if (!scans_.done()) {
    return {"scanning", std::ssize(scans_.confirmed()), std::ssize(scans_.splits()), rows};
  }
  const int64_t scans = std::ssize(split_of_task_);
  const int64_t middle = std::ssize(nodes_) - scans - 1;
  if (completed_ - scans < middle) return {"building", completed_ - scans, middle, rows};
  return {"committing", done() ? 1 : 0, 1, rows};
}

}  // namespace storyboard
