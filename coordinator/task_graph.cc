#include "coordinator/task_graph.h"

#include "common/store/schema.h"
#include "coordinator/shards.h"

namespace storyboard {
namespace {

idl::BlobRange output_of(int32_t task, int32_t output) {
  idl::BlobRange range;
  range.task = task;
  range.output = output;
  return range;
}

}  // namespace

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
  std::vector<Shard> shards = cut_shards(job_, scans_.confirmed());
  std::vector<int32_t> gathers;
  for (Shard& shard : shards) {
    idl::Stage stage;
    stage.__set_gather(shard.range);
    gathers.push_back(add(std::move(stage), std::move(shard.inputs)));
  }

  idl::CommitTask commit;
  commit.rows = scans_.totals().rows;
  std::vector<idl::BlobRange> built;
  for (size_t index = 0; index < shards.size(); ++index) {
    const Shard& shard = shards[index];
    std::vector<idl::BlobRange> inputs = {output_of(gathers[index], 0)};
    if (shard.continues) {
      inputs.push_back(output_of(built.back().task, 1));
    } else if (!holds_items(job_.schema)) {
      std::vector<idl::BlobRange> samples = {output_of(gathers[index], 1)};
      for (size_t part = index; shards[part].hands_on; ++part) {
        samples.push_back(output_of(gathers.at(part + 1), 1));
      }
      idl::Stage stage;
      stage.__set_plan({});
      inputs.push_back(output_of(add(std::move(stage), std::move(samples)), 0));
    }

    idl::BuildTask build;
    build.continues = shard.continues;
    build.hands_on = shard.hands_on;
    build.last_segment = scans_.totals().last_segment;
    idl::Stage stage;
    stage.__set_build(build);
    const int32_t id = add(std::move(stage), std::move(inputs));
    built.insert(built.end(), {output_of(id, 0), output_of(id, 2)});
    commit.partial.push_back(shard.continues || shard.hands_on);
  }
  idl::Stage stage;
  stage.__set_commit(commit);
  add(std::move(stage), std::move(built));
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
