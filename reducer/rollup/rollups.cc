#include <algorithm>

#include "common/job/base.h"
#include "common/store/grain.h"
#include "reducer/rollup/rollup_list.h"
#include "reducer/rollup/upkeep.h"

// A job changes a rollup in up to three ways, which all go into one new run:
//
// - The rollup's segments that meet a replaced or dropped range are made again from finer views.
// - Late records, in the range that it covers, are summarised from the job's pages alone and added.
// - It catches up with the base, but only once that has passed the end of one of its segments. So
//   appends every five minutes leave an hourly rollup alone eleven times in twelve, and it gets
//   about one summary an hour. Until then queries take the newest records from finer views.

namespace storyboard {
namespace {

/// A rollup does not catch up with fewer entries than this.
constexpr double kLeastWaiting = 1024;

/// Where a rollup with that scale can start: after the tiers that it cannot be made from.
int64_t first_possible(const View& base, int64_t scale) {
  int64_t first = kAllSegments.begin;
  for (const View& tier : base.tiers()) {
    if (scale % tier.scale() != 0) first = std::max(first, tier.own_range().end);
  }
  return first == kAllSegments.begin ? first : ceil_div(first, scale) * scale;
}

/// Where the finest view's records from `first` on end, but for a few strays far ahead. A rollup
/// that went as far as those would take all later appends for late.
int64_t end_from(const View& base, int64_t first) {
  const std::vector<Block> later = base.blocks({first, kAllSegments.end});
  if (later.empty()) return first;
  return std::max(first, end_but_for_strays(later, base.schema().max_interval,
                                            base.entries_in({first, kAllSegments.end})));
}

/// How far a rollup that has all up to `end` is to go now.
int64_t next_end(const View& base, int64_t scale, int64_t end, bool is_forced) {
  int64_t least = end;  // never inside a tier, whose segments cannot be divided
  for (const View& tier : base.tiers()) least = std::max(least, tier.own_range().end);
  if (!is_forced && floor_div(base.own_range().end, scale) * scale <= least) return least;
  const int64_t most = end_from(base, least);
  if (is_forced) return most;
  const int64_t edge = floor_div(most, scale) * scale;
  if (edge <= least || base.entries_in({least, most}) < kLeastWaiting) return least;
  return most - edge <= scale / 8 ? edge : most;
}

}  // namespace

void Upkeeper::keep_rollups(const View& base, bool may_choose) {
  idl::View view = old_->stored();
  list_rollups(context_->job, base, may_choose, view);
  idl::Upkeep& upkeep = output_.result.upkeep;
  if (view.__isset.fixed_rollups) upkeep.__set_fixed_rollups(view.fixed_rollups);
  if (view.__isset.chosen_at) upkeep.__set_chosen_at(view.chosen_at);

  std::vector<Foreseen> kept;
  for (const idl::CoarseView& rollup : view.rollups) {
    // A rollup can be made from the earlier ones that have its dimensions and divide its segments.
    std::vector<Foreseen> finer;
    for (size_t earlier = 0; earlier < kept.size(); ++earlier) {
      const Grain& grain = view.rollups[earlier].grain;
      if (has_dimensions(grain, rollup.grain) &&
          rollup.grain.segment_seconds % grain.segment_seconds == 0)
        finer.push_back(kept[earlier]);
    }
    kept.push_back(keep_rollup(rollup, base, finer));
  }
}

Upkeeper::Foreseen Upkeeper::keep_rollup(idl::CoarseView rollup, const View& base,
                                         std::span<const Foreseen> finer) {
  const idl::Job& job = context_->job;
  const int64_t scale = rollup.grain.segment_seconds / base.schema().segment_seconds;
  const bool is_new = rollup.covered_begin == rollup.covered_end;
  SegmentRange covered{std::max(rollup.covered_begin, first_possible(base, scale)),
                       base.range() ? std::min(rollup.covered_end, base.range()->end) : 0};
  if (!base.range() || covered.end < covered.begin) covered.end = covered.begin;

  SegmentRange lost;
  SegmentRange remade;
  if (job.mode == idl::WriteMode::DOWNSAMPLE) {
    if (covered.begin > rollup.covered_begin) lost = {kAllSegments.begin, covered.begin / scale};
  } else if (const SegmentRange removed = removed_by(job); !removed.empty()) {
    lost = {floor_div(removed.begin, scale), ceil_div(removed.end, scale)};
    remade = overlap(covered, {lost.begin * scale, lost.end * scale});
  }
  const SegmentRange caught_up{covered.end, next_end(base, scale, covered.end,
                                                     is_new || job.mode == idl::WriteMode::ROLLUP)};
  rollup.covered_begin = covered.begin;
  rollup.covered_end = caught_up.end;

  std::vector<View> ready;
  for (const Foreseen& each : remade.empty() && caught_up.empty() ? finer.first(0) : finer) {
    if (!each) {
      output_.result.upkeep.is_waiting = true;
      add_change(rollup, false, lost, {});
      return std::nullopt;
    }
    ready.push_back(*each);
  }
  // The records that the base gains are an append's, or the fresh ones that a downsampling moves.
  std::optional<View> added = moved_fresh();
  // Downsampling changes no record, and the views before it have them more finely.
  std::vector<const View*> sources = (job.mode == idl::WriteMode::DOWNSAMPLE ? *old_ : base).base();
  if (added) sources.push_back(&*added);
  Cover cover(sources, rollups_with(rollup.grain, ready, hull(remade, caught_up)));
  cover.add(remade, 0);
  cover.add(caught_up, 0);
  std::vector<Supply> supplies = std::move(cover).finish();

  if (job.mode == idl::WriteMode::APPEND) added = base.foreseen(kAllSegments, base.built());
  if (added && !covered.empty()) {
    Cover late(added->base(), {});
    late.add(covered, 0);
    for (Supply& supply : std::move(late).finish()) supplies.push_back(std::move(supply));
  }
  return add_change(rollup, false, lost, supplies);
}

}  // namespace storyboard
