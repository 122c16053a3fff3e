#include "reducer/query/plan/cover.h"

#include <algorithm>
#include <cassert>
#include <map>

namespace storyboard {
namespace {

void add_piece(Supply& supply, SegmentRange segments, int64_t window) {
  const int64_t scale = supply.view->scale();
  const double entries = supply.view->entries_in({segments.begin * scale, segments.end * scale});
  if (entries == 0) return;
  // Pieces of one window come in the order of time, and no segment counts twice.
  assert(supply.pieces.empty() || supply.pieces.back().window != window ||
         supply.pieces.back().segments.end <= segments.begin);
  supply.pieces.push_back({segments, window});
  supply.entries += entries;
}

}  // namespace

Cover::Cover(std::span<const View* const> base, std::span<const View* const> rollups,
             const View* fresh)
    : fresh_{fresh, {}, 0}, rollups_(rollups.size()) {
  for (const View* const view : rollups) supplies_.push_back({view, {}, 0});
  for (const View* const view : base) {
    supplies_.push_back({view, {}, 0});
    if (!view->own_range().empty())
      first_segment_ = std::min(first_segment_, view->own_range().begin);
  }
}

void Cover::add(SegmentRange range, int64_t window) {
  cover(range, window, 0);
  if (fresh_.view != nullptr) add_piece(fresh_, range, window);
}

// NOLINTNEXTLINE(misc-no-recursion): it goes as deep as there are rollups.
void Cover::cover(SegmentRange range, int64_t window, size_t next) {
  if (range.empty()) return;
  if (next == rollups_) {
    for (Supply& supply : std::span(supplies_).subspan(rollups_)) {
      const int64_t scale = supply.view->scale();
      add_piece(supply, {ceil_div(range.begin, scale), ceil_div(range.end, scale)}, window);
    }
    return;
  }
  const int64_t scale = supplies_[next].view->scale();
  const SegmentRange covered = supplies_[next].view->covered();
  // A segment may stick out of the range on a side where the rollup has no more records.
  SegmentRange whole;
  whole.begin = std::max(ceil_div(covered.begin, scale), range.begin <= first_segment_
                                                             ? floor_div(range.begin, scale)
                                                             : ceil_div(range.begin, scale));
  whole.end = range.end >= covered.end ? ceil_div(covered.end, scale) : floor_div(range.end, scale);
  if (whole.empty() || range.begin >= covered.end) return cover(range, window, next + 1);
  cover({range.begin, whole.begin * scale}, window, next + 1);
  add_piece(supplies_[next], whole, window);
  cover({std::min(whole.end * scale, covered.end), range.end}, window, next + 1);
}

std::vector<Supply> Cover::finish() && {
  supplies_.push_back(std::move(fresh_));
  std::erase_if(supplies_, [](const Supply& supply) { return supply.pieces.empty(); });
  return std::move(supplies_);
}

std::vector<const View*> rollups_with(const Grain& grain, std::span<const View> rollups,
                                      SegmentRange range) {
  std::vector<const View*> found;
  // They may cover different ranges, so they are compared by their entries for the same time.
  std::map<const View*, double> densities;
  for (const View& rollup : rollups) {
    if (!has_dimensions(grain_of(rollup.schema()), grain)) continue;
    int64_t segments = 0;
    int64_t entries = 0;
    for (const Block& block : rollup.blocks(range)) {
      segments += block.range.end - block.range.begin;
      entries += block.entries;
    }
    if (segments == 0) continue;
    found.push_back(&rollup);
    densities[&rollup] = static_cast<double>(entries) / static_cast<double>(segments);
  }
  std::ranges::stable_sort(found, {}, [&](const View* rollup) { return densities[rollup]; });
  return found;
}

}  // namespace storyboard
