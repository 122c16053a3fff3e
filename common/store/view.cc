#include "common/store/view.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "common/base/parallel.h"

namespace storyboard {
namespace {

std::vector<idl::ViewInfo> figures_of(std::span<const View> views,
                                      std::span<const idl::CoarseView> stored) {
  std::vector<idl::ViewInfo> all(views.size());
  for (size_t i = 0; i < views.size(); ++i) {
    idl::ViewInfo& info = all[i];
    info.grain = stored[i].grain;
    info.size = stored[i].size;
    info.automatic = stored[i].automatic;
    const int64_t finest_seconds = info.grain.segment_seconds / views[i].scale();
    info.from_time = views[i].own_range().begin * finest_seconds;
    info.to_time = views[i].own_range().end * finest_seconds;
    info.records = views[i].totals().total;
    info.segments = views[i].totals().segments;
    for (const idl::Run& run : stored[i].runs) info.bytes += run.file.bytes;
    info.state_bytes = stored[i].state.bytes;
  }
  return all;
}

/// About what is left of a page once some segments are removed. It has no segments if all are.
PageInfo kept_of(PageInfo page, SegmentRange removed) {
  const SegmentRange gone = overlap(removed, {page.first_segment, page.last_segment + 1});
  if (gone.empty()) return page;
  const int64_t length = page.last_segment + 1 - page.first_segment;
  const int64_t kept = length - (gone.end - gone.begin);
  for (int64_t* const count : {&page.segments, &page.entries, &page.total})
    *count = static_cast<int64_t>((Int128{*count} * kept + length - 1) / length);
  if (gone.contains(page.first_segment)) page.first_segment = gone.end;
  if (gone.contains(page.last_segment)) page.last_segment = gone.begin - 1;
  return page;
}

/// Indexes in S3 take a round trip each, so many are read at once even on few cores.
constexpr int64_t kMostIndexReaders = 8;
constexpr int64_t kIndexesPerReader = 8;

}  // namespace

RunOpener runs_in(const std::string& directory, FileTree& files) {
  return [directory, &files](const idl::Run& stored, std::shared_ptr<const Schema> schema) {
    return std::make_shared<Run>(stored, std::move(schema), directory, files,
                                 Run::Keeping::kNothing);
  };
}

// NOLINTNEXTLINE(misc-no-recursion): the fresh view has no fresh view.
View::View(const idl::View& stored, const RunOpener& open) : stored_(stored) {
  open_runs(open);
  for (const idl::CoarseView& rollup : stored.rollups)
    rollups_.emplace_back(rollup, schema(), open);
  for (const idl::CoarseView& tier : stored.tiers) tiers_.emplace_back(tier, schema(), open);
  if (stored.fresh.empty()) return;
  idl::View fresh;
  fresh.schema = schema();
  fresh.runs = stored.fresh;
  fresh_ = std::make_shared<View>(fresh, open);
}

View::View(const idl::CoarseView& stored, const Schema& finest, const RunOpener& open)
    : scale_(stored.grain.segment_seconds / finest.segment_seconds),
      covered_{stored.covered_begin, stored.covered_end} {
  stored_.schema = schema_of(stored, finest);
  stored_.runs = stored.runs;
  if (stored.__isset.state) stored_.__set_state(stored.state);
  open_runs(open);
}

void View::open_runs(const RunOpener& open) {
  const auto shared = std::make_shared<const Schema>(schema());
  for (const idl::Run& run : stored_.runs) runs_.push_back(open(run, shared));
  seen_ = runs_;
}

View View::foreseen(SegmentRange removed, Built added, std::vector<View> tiers) const {
  View later = *this;
  later.seen_.clear();
  for (const std::shared_ptr<const Run>& run : runs_) {
    if (removed.covers(run->range())) continue;
    const auto kept_pages = [run, removed](Run::PageVisitor visit) {
      run->for_each_page([&](const std::string& series, const PageInfo& page, int64_t bytes) {
        if (const PageInfo kept = kept_of(page, removed); kept.segments > 0)
          visit(series, kept, bytes);
      });
    };
    later.seen_.push_back(
        run->meets(removed) ? std::make_shared<Run>(kept_pages, std::make_shared<Schema>(schema()))
                            : run);
  }
  if (added.run) later.seen_.push_back(added.run);
  later.removed_ = removed;
  later.built_ = std::move(added);
  later.rollups_.clear();
  later.tiers_ = std::move(tiers);
  later.fresh_ = nullptr;
  return later;
}

std::vector<const View*> View::base() const {
  std::vector<const View*> views = {this};
  for (const View& tier : tiers_) views.push_back(&tier);
  return views;
}

std::vector<const View*> View::parts() const {
  std::vector<const View*> views = base();
  if (fresh_) views.push_back(fresh_.get());
  return views;
}

Indexes View::indexes(SegmentRange range) const {
  std::vector<const Run*> needed;
  for (const auto& run : runs_) {
    if (run->meets(range)) needed.push_back(run.get());
  }
  Indexes indexes(needed.size());
  const auto unread = std::ranges::count(needed, false, &Run::has_index);
  in_parallel(needed.size(),
              static_cast<int>(std::min(unread / kIndexesPerReader + 1, kMostIndexReaders)),
              [&](size_t run) { indexes[run] = needed[run]->index(); });
  return indexes;
}

void View::for_each_page(SegmentRange range, Run::PageVisitor visit) const {
  for (const auto& run : seen_) {
    if (run->meets(range)) run->for_each_page(visit);
  }
}

std::vector<Block> View::blocks(SegmentRange range) const {
  std::map<int64_t, Block> joined;
  for (const auto& run : seen_) {
    if (overlap(in_finest(run->range()), range).empty()) continue;
    for (const Block& part : run->blocks()) {
      Block& block = joined[block_of(schema(), part.range.begin)];
      block = {hull(block.range, in_finest(part.range)), block.entries + part.entries};
    }
  }
  std::vector<Block> blocks;
  blocks.reserve(joined.size());
  for (const auto& [number, block] : joined) blocks.push_back(block);
  return blocks;
}

PageInfo View::totals() const {
  PageInfo sum;
  for (const auto& run : seen_) {
    sum.segments += run->outline().segments;
    sum.entries += run->outline().entries;
    sum.total += run->outline().total;
  }
  return sum;
}

SegmentRange View::own_range() const {
  SegmentRange range;
  if (is_cube(schema())) return range;
  for (const auto& run : seen_) range = hull(range, run->range());
  return in_finest(range);
}

std::optional<SegmentRange> View::range() const {
  SegmentRange range;
  for (const View* const part : parts()) range = hull(range, part->own_range());
  return range.empty() ? std::nullopt : std::optional(range);
}

double View::entries_in(SegmentRange range) const {
  double entries = 0;
  for (const auto& run : seen_) {
    const SegmentRange all = in_finest(run->range());
    if (overlap(all, range).empty()) continue;
    if (range.covers(all)) {
      entries += static_cast<double>(run->outline().entries);
      continue;
    }
    const std::span<const Block> blocks = run->blocks();
    auto block = std::ranges::partition_point(
        blocks, [&](const Block& each) { return in_finest(each.range).end <= range.begin; });
    for (; block != blocks.end() && in_finest(block->range).begin < range.end; ++block) {
      const SegmentRange whole = in_finest(block->range);
      const SegmentRange part = overlap(range, whole);
      entries += static_cast<double>(block->entries) * static_cast<double>(part.end - part.begin) /
                 static_cast<double>(whole.end - whole.begin);
    }
  }
  return entries;
}

std::optional<PageFile> View::open_state(const std::string& directory, FileTree& files) const {
  if (!stored_.__isset.state) return std::nullopt;
  return open_page_file(open_stored(files, directory, stored_.state), directory, schema(),
                        stored_.state);
}

void for_each_series_by_time(
    const View& view, SegmentRange range,
    absl::FunctionRef<void(const std::string& key, std::span<const PageAt>)> visit) {
  std::set<int64_t> ends;
  for (const auto& run : view.runs()) {
    if (run->meets(range)) ends.insert(run->range().end);
  }
  Indexes indexes;  // a run that reaches into the next step stays in use
  for (int64_t begin = INT64_MIN; const int64_t end : ends) {
    const SegmentRange step{std::exchange(begin, end), end};
    indexes = view.indexes(overlap(range, step));
    for_each_series(indexes, [&](const std::string& key, std::span<const SeriesPages> in_runs) {
      std::vector<PageAt> pages = pages_in(view.schema(), in_runs, range);
      std::erase_if(
          pages, [&](const PageAt& page) { return !step.contains(page.ref->info.first_segment); });
      if (!pages.empty()) visit(key, pages);
    });
  }
}

int64_t end_but_for_strays(std::span<const Block> blocks, int64_t gap, double entries) {
  for (int64_t strays = 0; blocks.size() > 1; blocks = blocks.first(blocks.size() - 1)) {
    strays += blocks.back().entries;
    if (blocks.back().range.begin - blocks[blocks.size() - 2].range.end <= gap ||
        10 * static_cast<double>(strays) >= entries)
      break;
  }
  return blocks.back().range.end;
}

std::vector<idl::ViewInfo> rollups_of(const View& view) {
  return figures_of(view.rollups(), view.stored().rollups);
}

std::vector<idl::ViewInfo> tiers_of(const View& view) {
  return figures_of(view.tiers(), view.stored().tiers);
}

PageInfo totals_of(const View& view) {
  PageInfo sum;
  for (const View* const each : view.parts()) {
    sum.segments += each->totals().segments;
    sum.entries += each->totals().entries;
    sum.total += each->totals().total;
  }
  return sum;
}

}  // namespace storyboard
