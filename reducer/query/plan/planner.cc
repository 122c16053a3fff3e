#include "reducer/query/plan/planner.h"

#include <algorithm>
#include <map>

#include "reducer/query/selection.h"
#include "reducer/query/time/downsampled.h"

namespace storyboard {
namespace {

/// Entries that take a warm server a few milliseconds at most.
constexpr double kQuickInBase = 1 << 18;

/// Once a query leaves the base, it goes on to coarser views until it needs no more than these.
constexpr double kQuickInRollups = 1 << 16;

/// Of the entries of a view's runs that meet a range of the finest segments, those that pass the
/// query's filters.
double passing_share(const View& view, SegmentRange range, const idl::Query& query) {
  if (query.filters.empty() && query.conditions.empty()) return 1;
  const Selection selection(query, view.schema());
  int64_t all = 0;
  int64_t passing = 0;
  for (const auto& run : view.indexes(view.in_own(range))) {
    for (const PageFile::Series& series : run->series()) {
      int64_t entries = 0;
      for (const PageFile::PageRef& page : series.pages) entries += page.info.entries;
      all += entries;
      passing += selection.passes(series.key) ? entries : 0;
    }
  }
  return static_cast<double>(passing) / static_cast<double>(std::max<int64_t>(all, 1));
}

/// Of rollups with the fewest entries first. More dimensions make one slower but no more accurate,
/// so it is left out if a cheaper one has all its records in segments that divide its own.
std::vector<const View*> worth_trying(std::span<const View* const> rollups) {
  std::vector<const View*> kept;
  for (const View* const rollup : rollups) {
    const auto is_as_good = [&](const View* cheaper) {
      return rollup->scale() % cheaper->scale() == 0 &&
             cheaper->schema().size >= rollup->schema().size &&
             cheaper->covered().covers(rollup->covered());
    };
    if (std::ranges::none_of(kept, is_as_good)) kept.push_back(rollup);
  }
  return kept;
}

/// Whether some segments lie between two of the query's `ranges`, so that no row needs them.
bool is_gap(const idl::Query& query, SegmentRange segments, int64_t segment_seconds) {
  const auto next = std::ranges::upper_bound(query.ranges, segments.begin * segment_seconds, {},
                                             &idl::TimeRange::to_time);
  return next != query.ranges.end() && next->from_time >= segments.end * segment_seconds;
}

/// No choice of rollups spares a query the `fresh` records, so those do not count.
double entries_of(std::span<const Supply> supplies, const View* fresh) {
  double entries = 0;
  for (const Supply& supply : supplies) entries += supply.view == fresh ? 0 : supply.entries;
  return entries;
}

}  // namespace

std::vector<Supply> plan_query(const View& finest, const idl::Query& query,
                               const Windows& windows) {
  check_whole_segments(windows, finest.schema(), tiers_of(finest));
  const std::vector<const View*> base = finest.base();
  const View* const fresh = finest.fresh();
  const SegmentRange stored = overlap(finest.range().value_or(SegmentRange()), windows.range());
  if (stored.empty()) return {};
  std::map<const View*, double> shares;
  const auto cover_with = [&](std::span<const View* const> rollups) {
    Cover cover(base, rollups, fresh);
    const int64_t last = windows.index_of(stored.end - 1);
    for (int64_t window = windows.index_of(stored.begin); window <= last; ++window) {
      const SegmentRange span = windows.span(window, window + 1);
      if (!is_gap(query, span, finest.schema().segment_seconds)) cover.add(span, window);
    }
    std::vector<Supply> supplies = std::move(cover).finish();
    for (Supply& supply : supplies) {
      if (!shares.contains(supply.view))
        shares[supply.view] = passing_share(*supply.view, stored, query);
      supply.entries *= shares[supply.view];
    }
    return supplies;
  };

  std::vector<Supply> best = cover_with({});
  const auto is_within = [&](double usual) {
    return entries_of(best, fresh) <= (query.__isset.affordable_entries
                                           ? static_cast<double>(query.affordable_entries)
                                           : usual);
  };
  if (query.finest || is_within(kQuickInBase)) return best;
  Grain needed;
  needed.dimensions = dimensions_named(query);
  const std::vector<const View*> rollups =
      worth_trying(rollups_with(needed, finest.rollups(), stored));
  for (size_t count = 1; count <= rollups.size() && !is_within(kQuickInRollups); ++count) {
    std::vector<Supply> tried = cover_with(std::span(rollups).last(count));
    if (entries_of(tried, fresh) < entries_of(best, fresh)) best = std::move(tried);
  }
  return best;
}

void add_use(std::vector<idl::ViewUse>& plan, const idl::ViewUse& use, bool is_same_server) {
  const auto same = std::ranges::find_if(plan, [&](const idl::ViewUse& each) {
    return each.role == use.role && each.grain == use.grain;
  });
  if (same == plan.end()) return plan.push_back(use);
  same->entries = wrapping_add(same->entries, use.entries);
  same->seconds = is_same_server ? wrapping_add(same->seconds, use.seconds)
                                 : std::max(same->seconds, use.seconds);
}

idl::ViewUse use_of(const Supply& supply, const View& finest) {
  const View& view = *supply.view;
  const bool is_rollup =
      std::ranges::any_of(finest.rollups(), [&](const View& each) { return &each == &view; });
  idl::ViewUse use;
  const bool is_fresh = &view == finest.fresh();
  if (&view != &finest && !is_fresh)
    use.role = is_rollup ? idl::ViewRole::ROLLUP : idl::ViewRole::TIER;
  use.grain = grain_of(view.schema());
  use.entries = std::llround(supply.entries);
  SegmentRange held = overlap(view.own_range(), finest.range().value());
  if (is_fresh) held.begin = std::max(held.begin, finest.own_range().end);
  if (is_rollup) held = overlap(held, view.covered());
  for (const auto& [segments, window] : supply.pieces) {
    const SegmentRange used =
        overlap(held, {segments.begin * view.scale(), segments.end * view.scale()});
    use.seconds += std::max<int64_t>(used.end - used.begin, 0) * finest.schema().segment_seconds;
  }
  return use;
}

}  // namespace storyboard
