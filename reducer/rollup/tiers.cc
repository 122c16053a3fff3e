#include <algorithm>

#include "common/job/base.h"
#include "reducer/rollup/coarse_writer.h"
#include "reducer/rollup/upkeep.h"

namespace storyboard {
namespace {

/// The position of the tier that a downsampling fills, which is added if there is none.
size_t find_target(const idl::Downsampling& asked, idl::View& view) {
  const auto found = std::ranges::find_if(
      view.tiers, [&](const idl::CoarseView& tier) { return fills(asked, tier.grain, tier.size); });
  if (found != view.tiers.end()) return found - view.tiers.begin();
  idl::CoarseView& tier = view.tiers.emplace_back();
  tier.grain.dimensions = view.schema.dimensions;
  tier.grain.segment_seconds = asked.segment_seconds;
  tier.size = asked.__isset.size ? asked.size : view.schema.size;
  return view.tiers.size() - 1;
}

/// So that the moved records are still known if they are appended again.
void move_ledger(const View& from, SegmentRange moved, CoarseChange& change) {
  for (const PageFile& run : from.runs()) {
    for (const LedgerEntry& entry : read_ledger(run)) {
      const SegmentRange range = overlap(
          moved, {entry.first_segment * from.scale(), (entry.last_segment + 1) * from.scale()});
      if (range.empty()) continue;
      change.ledger.push_back({entry.digest, floor_div(range.begin, change.scale),
                               floor_div(range.end - 1, change.scale)});
    }
  }
}

}  // namespace

void keep_tiers(const Upkeep& upkeep) {
  const idl::Job& job = upkeep.context.job;
  const SegmentRange removed = removed_by(job);
  if (removed.empty() || upkeep.old == nullptr) return;
  idl::View& view = upkeep.view;
  const auto write = [&](const CoarseChange& change, size_t tier) {
    write_coarse_view(change, view.schema, upkeep.context, upkeep.transaction, upkeep.threads,
                      view.tiers[tier]);
  };

  const bool downsamples = job.mode == idl::WriteMode::DOWNSAMPLE;
  const size_t target = downsamples ? find_target(job.downsampling, view) : SIZE_MAX;
  std::vector<const View*> sources = {upkeep.old};
  for (size_t index = 0; index < upkeep.old->tiers().size(); ++index) {
    const View& tier = upkeep.old->tiers()[index];
    if (index == target ||
        (downsamples && tier.schema().segment_seconds > job.downsampling.segment_seconds))
      continue;
    sources.push_back(&tier);
    CoarseChange change;
    change.removed = {ceil_div(removed.begin, tier.scale()), floor_div(removed.end, tier.scale())};
    write(change, index);
  }
  if (downsamples) {
    CoarseChange change;
    change.scale = job.downsampling.segment_seconds / view.schema.segment_seconds;
    change.add(removed, sources, {});
    for (const View* const source : sources) move_ledger(*source, removed, change);
    write(change, target);
  }

  std::erase_if(view.tiers, [](const idl::CoarseView& tier) { return tier.runs.empty(); });
  std::ranges::stable_sort(view.tiers, is_made_before, &idl::CoarseView::grain);
  view.__isset.tiers = !view.tiers.empty();
}

}  // namespace storyboard
