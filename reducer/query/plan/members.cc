#include "reducer/query/plan/members.h"

#include <algorithm>

#include "common/base/unique_id.h"
#include "common/measure/question.h"
#include "reducer/query/selection.h"

namespace storyboard {

Groups find_groups(std::span<const Supply> supplies, const idl::Query& query, Charge& charge) {
  Groups groups;
  int64_t id = has_moving_windows(query) ? unique_number() : 0;
  for (const Supply& supply : supplies) {
    const Schema& schema = supply.view->schema();
    const Selection selection(query, schema);
    const SegmentRange range{supply.pieces.front().segments.begin,
                             supply.pieces.back().segments.end};
    const auto add_series = [&](const std::string& key, std::span<const SeriesPages> in_runs) {
      if (!selection.passes(key)) return;
      std::vector<PageAt> pages = pages_in(schema, in_runs, range);
      std::erase_if(pages,
                    [&](const PageAt& page) { return pieces_in(supply, page.ref->info).empty(); });
      if (pages.empty()) return;
      const auto [members, is_new] = groups.try_emplace(selection.group_of(dimension_values(key)));
      charge.add(
          2 * int64_t{sizeof(Member)} + heap_bytes(pages) +
          (is_new ? kNodeOverhead + int64_t{sizeof *members} + heap_bytes(members->first) : 0));
      members->second.push_back({&supply, &key, std::move(pages), id++});
    };
    for_each_series(supply.view->indexes(range), add_series);
  }
  return groups;
}

std::span<const Piece> pieces_in(const Supply& supply, const PageInfo& page, int64_t first,
                                 int64_t end) {
  const auto begin = std::ranges::partition_point(supply.pieces, [&](const Piece& piece) {
    return piece.segments.end <= page.first_segment || piece.window < first;
  });
  return {begin, std::partition_point(begin, supply.pieces.end(), [&](const Piece& piece) {
            return piece.segments.begin <= page.last_segment && piece.window < end;
          })};
}

void for_each_batch(const ReadyPage& page, std::span<const Piece> pieces,
                    absl::FunctionRef<void(int64_t window, size_t first, size_t count)> visit) {
  const std::vector<Page::Place>& places = page.page.places;
  size_t next =
      std::ranges::lower_bound(places, pieces.front().segments.begin, {}, &Page::Place::segment) -
      places.begin();
  for (const auto& [segments, window] : pieces) {
    while (next < places.size() && places[next].segment < segments.begin) ++next;
    while (next < places.size() && places[next].segment < segments.end) {
      const size_t first = next;
      const size_t most = first + std::min(places.size() - first, page.batch - first % page.batch);
      if (places[most - 1].segment < segments.end) next = most;
      while (next < most && places[next].segment < segments.end) ++next;
      visit(window, first, next - first);
    }
  }
}

}  // namespace storyboard
