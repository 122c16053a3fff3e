#include "coordinator/waves.h"

#include <algorithm>
#include <utility>

#include "common/base/errors.h"

namespace storyboard {
namespace {

/// Tasks share a group, and so the cost of starting it, while each slot still gets several groups.
constexpr size_t kGroupsPerSlot = 4;
constexpr size_t kMostSharing = 16;

}  // namespace

Waves::Wave Waves::next() {
  std::vector<int32_t> ready;
  while (const idl::Task* task = graph_.take_ready()) ready.push_back(task->id);
  if (ready.empty()) throw std::logic_error("a wave has no tasks");
  const size_t sharing =
      std::clamp<size_t>(ready.size() / (kGroupsPerSlot * parallelism_), 1, kMostSharing);
  std::map<int32_t, size_t> group_of;
  for (size_t i = 0; i < ready.size(); ++i) group_of[ready[i]] = i / sharing;

  Wave wave;
  wave.groups.resize((ready.size() - 1) / sharing + 1);
  std::map<std::pair<TaskGraph::BlobId, size_t>, idl::BlobRange> ranges;
  for (int32_t id = 0; id < static_cast<int32_t>(graph_.size()); ++id) {
    const idl::Task& task = graph_.task(id);
    if (!graph_.is_complete(id) && continues(task) &&
        group_of.contains(task.inputs[kHandedOnInput].task)) {
      const size_t chain = group_of.at(task.inputs[kHandedOnInput].task);
      const auto is_there = [&](const idl::BlobRange& input) {
        return graph_.is_complete(input.task) ||
               (group_of.contains(input.task) && group_of.at(input.task) == chain);
      };
      if (std::ranges::all_of(task.inputs, is_there)) group_of[id] = chain;
    }
    if (!group_of.contains(id)) continue;
    idl::Task& copy = wave.groups[group_of[id]].emplace_back(task);
    // Such an engine may run any task again without saying so.
    copy.stage.commit.repeated = true;
    for (idl::BlobRange& input : copy.inputs) {
      if (!graph_.is_complete(input.task)) continue;
      if (input.stop < 0) input.stop = blob_bytes_.at(input.task).at(input.output);
      idl::BlobRange& range =
          ranges.try_emplace({{input.task, input.output}, group_of[id]}, input).first->second;
      range.start = std::min(range.start, input.start);
      range.stop = std::max(range.stop, input.stop);
    }
  }
  for (const auto& [key, range] : ranges) {
    if (range.start < range.stop) wave.routes.push_back({range, key.second});
  }
  return wave;
}

void Waves::complete(const idl::GroupResult& result) {
  for (const idl::Finished& finished : result.finished) {
    if (finished.__isset.failure) throw Error(finished.failure.message);
    const auto id = static_cast<int32_t>(finished.attempt);
    blob_bytes_[id] = finished.blob_bytes;
    graph_.complete(id, finished.result);
  }
}

bool Waves::is_needed(int32_t task) const {
  for (size_t output = 0; output < blob_bytes_.at(task).size(); ++output) {
    if (graph_.is_needed({task, output})) return true;
  }
  return false;
}

}  // namespace storyboard
