#include <cmath>

#include "common/job/base.h"
#include "reducer/rollup/upkeep.h"

namespace storyboard {
namespace {

/// A tier is there to save space, so it grows by only the square root of what a rollup does.
int tier_size(const Schema& finest, int64_t segment_seconds) {
  return static_cast<int>(std::sqrt(
      1.0 * finest.size * rollup_size(finest, segment_seconds, finest.dimensions.size())));
}

}  // namespace

std::optional<View> Upkeeper::moved_fresh() const {
  const idl::Job& job = context_->job;
  if (job.mode != idl::WriteMode::DOWNSAMPLE || old_->fresh() == nullptr) return std::nullopt;
  return old_->fresh()->foreseen({removed_by(job).end, kAllSegments.end}, {});
}

Upkeeper::Foreseen Upkeeper::keep_tiers() {
  const idl::Job& job = context_->job;
  const idl::Downsampling& asked = job.downsampling;
  const SegmentRange removed = removed_by(job);
  const bool downsamples = job.mode == idl::WriteMode::DOWNSAMPLE;

  idl::CoarseView target;  // the tier that a downsampling fills
  target.grain.dimensions = context_->schema.dimensions;
  target.grain.segment_seconds = asked.segment_seconds;
  target.size =
      asked.__isset.size ? asked.size : tier_size(context_->schema, asked.segment_seconds);
  bool has_target = false;

  std::vector<View> tiers;
  std::vector<const View*> sources = {old_};
  if (old_->fresh() != nullptr) sources.push_back(old_->fresh());
  for (size_t index = 0; index < old_->tiers().size(); ++index) {
    const idl::CoarseView& stored = old_->stored().tiers[index];
    const View& tier = old_->tiers()[index];
    if (downsamples && !has_target && fills(asked, stored.grain, stored.size)) {
      target = stored;
      has_target = true;
      continue;
    }
    SegmentRange lost;
    if (!removed.empty() &&
        (!downsamples || stored.grain.segment_seconds <= asked.segment_seconds)) {
      lost = {ceil_div(removed.begin, tier.scale()), floor_div(removed.end, tier.scale())};
      sources.push_back(&tier);
    }
    tiers.push_back(add_change(stored, true, lost, {}).value());
  }
  if (downsamples) {
    Cover cover(sources, {});
    cover.add(removed, 0);
    Foreseen filled = add_change(target, true, {}, std::move(cover).finish());
    if (!filled) return std::nullopt;
    tiers.push_back(std::move(*filled));
  }
  std::erase_if(tiers, [](const View& tier) { return tier.own_range().empty(); });
  return old_->foreseen(removed, built_for(kFinestView, old_->schema()), std::move(tiers));
}

}  // namespace storyboard
