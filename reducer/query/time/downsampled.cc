#include "reducer/query/time/downsampled.h"

#include <fmt/core.h>

#include "common/base/units.h"
#include "reducer/query/time/calendar.h"

namespace storyboard {
namespace {

/// Edges are numbered from 0, the start of the first window, to the end of the last.
int64_t edge_of(const Windows& windows, int64_t number) {
  return windows.span(number, number).begin;
}

/// The tier with the longest segments of which one has any of these edges inside it.
const idl::ViewInfo* cut_tier(const Windows& windows, int64_t first, int64_t last,
                              const Schema& finest, std::span<const idl::ViewInfo> tiers) {
  const idl::ViewInfo* found = nullptr;
  for (const idl::ViewInfo& tier : tiers) {
    if (found != nullptr && found->grain.segment_seconds > tier.grain.segment_seconds) continue;
    for (int64_t number = first; number <= last && found != &tier; ++number) {
      if (!whole_around(edge_of(windows, number), finest, {&tier, 1}).empty()) found = &tier;
    }
  }
  return found;
}

std::string tier_text(const idl::ViewInfo& tier) {
  return fmt::format("the records before {} were downsampled to segments of {}",
                     format_time(tier.to_time), format_duration(tier.grain.segment_seconds));
}

}  // namespace

Windows with_whole_segments(Windows windows, const idl::Query& query, const Schema& finest,
                            std::span<const idl::ViewInfo> tiers, std::vector<std::string>& notes) {
  const int64_t count = windows.count();
  const idl::ViewInfo* const tier = cut_tier(windows, 0, count, finest, tiers);
  if (tier == nullptr || windows.range().empty()) return windows;
  const idl::ViewInfo* const inner = cut_tier(windows, 1, count - 1, finest, tiers);
  if (inner != nullptr && query.__isset.calendar_step) {
    const int64_t length = inner->grain.segment_seconds;
    throw UsageError(fmt::format(
        "a {} in {} starts inside a segment: {}.\nAsk with --step {}{}, or with --from {}.",
        name_of(query.calendar_step), zone_name(query, finest), tier_text(*inner),
        format_duration(length), kSecondsPerDay % length == 0 ? " or --timezone UTC" : "",
        format_time(inner->to_time)));
  }
  const SegmentRange range{whole_around(windows.range().begin, finest, tiers).begin,
                           whole_around(windows.range().end, finest, tiers).end};
  std::vector<int64_t> edges;
  for (int64_t number = 1; number < count; ++number) {
    const int64_t edge = whole_around(edge_of(windows, number), finest, tiers).begin;
    if (edge > (edges.empty() ? range.begin : edges.back())) edges.push_back(edge);
  }
  notes.push_back(fmt::format("{}, so {} widened to whole ones there", tier_text(*tier),
                              inner == nullptr ? "the range was" : "the steps were"));
  return edges.empty() ? Windows(range, range.end - range.begin) : Windows(range, std::move(edges));
}

void check_whole_segments(const Windows& windows, const Schema& finest,
                          std::span<const idl::ViewInfo> tiers) {
  const idl::ViewInfo* const tier = cut_tier(windows, 0, windows.count(), finest, tiers);
  if (tier == nullptr || windows.range().empty()) return;
  throw UsageError(
      fmt::format("{}, so a range or a step there must be made of whole ones", tier_text(*tier)));
}

}  // namespace storyboard
