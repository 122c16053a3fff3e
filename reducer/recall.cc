#include <algorithm>
#include <map>

#include "common/job/base.h"
#include "common/job/extent_writer.h"
#include "reducer/tasks.h"

namespace storyboard {
namespace {

constexpr size_t kRecalledExtents = 1024;

/// One summary of a page of fresh records.
struct FreshSummary {
  std::shared_ptr<const Page> page;
  size_t index = 0;
};

void write_records(const FreshSummary& summary, ExtentWriter& out) {
  const Page& page = *summary.page;
  const Page::Slice slice = page.slice(summary.index, 1);
  if (!slice.inexact.empty()) throw DamagedData("a fresh run has a summary that is not exact");
  Batch batch;
  for (const Entry& entry : slice.records) {
    if (page.items.has_long_items() && entry.key >= kFirstLongItem) {
      batch.long_entries.push_back({page.items.long_item(entry.key), entry.weight});
    } else {
      batch.entries.push_back(entry);
    }
  }
  out.begin(page.places[summary.index].segment, batch.size()).write(batch);
}

}  // namespace

TaskOutput run_recall(const idl::RecallTask& task, const TaskContext& context) {
  const Dataset dataset = open_base(context.job, context.files);
  const View* const fresh = dataset.views().at(context.view).fresh();
  if (fresh == nullptr) throw DamagedData("a task recalls records that the dataset does not have");
  const SegmentRange range = from_idl(task.segments);
  ExtentWriter out(context.pool, fresh->totals().entries, kRecalledExtents);
  for_each_series(fresh->indexes(range), [&](const std::string& key,
                                             std::span<const SeriesPages> in_runs) {
    std::vector<PageAt> pages = pages_in(context.schema, in_runs, range);
    if (pages.empty()) return;
    std::ranges::stable_sort(pages, {},
                             [](const PageAt& at) { return at.ref->info.first_segment; });
    out.begin_series(key);
    // A summary waits only until no later page can have an earlier segment.
    std::multimap<int64_t, FreshSummary> waiting;
    for (size_t next = 1; next <= pages.size(); ++next) {
      context.check_cancelled();
      const auto [run, ref] = pages[next - 1];
      const auto page = std::make_shared<const Page>(run->decode(context.schema, *ref));
      for (size_t index = 0; index < page->size(); ++index) {
        const int64_t segment = page->places[index].segment;
        if (range.contains(segment)) waiting.emplace(segment, FreshSummary{page, index});
      }
      const int64_t last = next < pages.size() ? pages[next].ref->info.first_segment : INT64_MAX;
      while (!waiting.empty() && waiting.begin()->first <= last)
        write_records(waiting.extract(waiting.begin()).mapped(), out);
    }
  });
  TaskOutput output;
  output.blobs = {std::move(out).finish(output.result.routed)};
  return output;
}

}  // namespace storyboard
