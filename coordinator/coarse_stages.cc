#include "coordinator/coarse_stages.h"

#include <algorithm>

#include "common/job/base.h"
#include "common/job/job.h"
#include "common/store/schema.h"
#include "reducer/rollup/choice.h"

namespace storyboard {
namespace {

/// The coordinator holds all extents of a view's Route tasks, so they share this many.
constexpr int32_t kRoutedExtents = 16'384;
/// A page takes some twenty times as long to add up as a packet of its size to sort.
constexpr int64_t kLeastCoarseShard = 64 * kKiB;

ViewTasks tasks_for(const idl::CoarseChange& change, const ViewTasks& of_measure) {
  ViewTasks add = of_measure;
  add.model.__set_coarse(change);
  add.model.coarse.view.runs.clear();
  return add;
}

}  // namespace

bool CoarseStages::are_needed(const idl::Job& job, const PendingView& measure) {
  const Weight weight = measure.task.scan.weight;
  if (is_cube(job.schema) || recasts(job)) return false;
  if (job.__isset.rollups) return true;
  if (!has_dataset(job)) return weight >= kLeastEntriesForRollups;
  return !measure.built.at(kFinestView).summaries.empty() || job.mode != idl::WriteMode::APPEND;
}

std::vector<int32_t> CoarseStages::advance(const idl::Job& job, const Results& results,
                                           PendingView& measure, const ViewTasks& add) {
  idl::Upkeep& upkeep = measure.task.upkeep;
  if (choose_ && routes_.empty()) {
    measure.task.__set_upkeep(results.at(*choose_).upkeep);
    if (std::vector<int32_t> routes = add_routes(measure, add); !routes.empty()) return routes;
  }
  for (const auto& [number, routes] : std::exchange(routes_, {})) {
    std::vector<SortedOutput> outputs;
    for (const int32_t id : routes) outputs.push_back({output_of(id, 0), results.at(id).routed});
    measure.built[number] = add_blocks(job, cut_shards(job, outputs, kLeastCoarseShard),
                                       tasks_for(upkeep.changes[number], add));
  }
  choose_.reset();
  if (measure.task.__isset.upkeep && !upkeep.is_waiting) return {};

  idl::ChooseTask choose;
  Inputs listings;
  for (const auto& [number, built] : measure.built) {
    if (number == kFreshView) continue;
    choose.built[number] = static_cast<int32_t>(built.listings.size());
    listings.insert(listings.end(), built.listings.begin(), built.listings.end());
  }
  choose_ = add(&idl::Stage::__set_choose, choose, std::move(listings));
  return {*choose_};
}

std::vector<int32_t> CoarseStages::add_routes(const PendingView& measure, const ViewTasks& add) {
  std::vector<int32_t> all;
  for (int32_t number = 0; const idl::CoarseChange& change : measure.task.upkeep.changes) {
    const ViewTasks add_for_view = tasks_for(change, add);
    idl::RouteTask route;
    for (const idl::Feed& feed : change.feeds) {
      Inputs blobs = feed.__isset.built ? measure.built.at(feed.built).summaries : Inputs();
      for (const int32_t output : feed.outputs) blobs.push_back(output_of(*choose_, output));
      route.extents = std::clamp(kRoutedExtents / static_cast<int32_t>(blobs.size() + 1), 4, 512);
      for (const idl::BlobRange& blob : blobs)
        all.push_back(
            routes_[number].emplace_back(add_for_view(&idl::Stage::__set_route, route, {blob})));
      ++route.feed;
    }
    ++number;
  }
  return all;
}

}  // namespace storyboard
