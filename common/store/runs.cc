#include "common/store/runs.h"

#include <algorithm>
#include <queue>

namespace storyboard {

void for_each_series(
    const Indexes& runs,
    absl::FunctionRef<void(const std::string& key, std::span<const SeriesPages>)> visit) {
  struct Rest {
    std::span<const PageFile::Series> series;
    size_t run;
  };
  const auto is_later = [](const Rest& left, const Rest& right) {
    return std::tie(left.series[0].key, left.run) > std::tie(right.series[0].key, right.run);
  };
  std::priority_queue<Rest, std::vector<Rest>, decltype(is_later)> rests;
  for (size_t run = 0; run < runs.size(); ++run) {
    if (!runs[run]->series().empty()) rests.push({runs[run]->series(), run});
  }
  for (std::vector<SeriesPages> in_runs; !rests.empty(); in_runs.clear()) {
    const std::string& key = rests.top().series[0].key;
    do {
      const auto [series, run] = rests.top();
      rests.pop();
      in_runs.push_back({runs[run].get(), series[0].pages});
      if (series.size() > 1) rests.push({series.subspan(1), run});
    } while (!rests.empty() && rests.top().series[0].key == key);
    visit(key, in_runs);
  }
}

std::vector<PageAt> pages_in(const Schema& schema, std::span<const SeriesPages> in_runs,
                             SegmentRange range) {
  std::vector<PageAt> pages;
  for (const SeriesPages& in_run : in_runs) {
    for (const PageFile::PageRef& page : in_run.pages) {
      if (range.meets(page.info.first_segment, page.info.last_segment))
        pages.push_back({in_run.run, &page});
    }
  }
  if (in_runs.size() > 1) {
    std::ranges::stable_sort(pages, [&](const PageAt& left, const PageAt& right) {
      return sorts_before(schema, left.ref->info, right.ref->info);
    });
  }
  return pages;
}

}  // namespace storyboard
