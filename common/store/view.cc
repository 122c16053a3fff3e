#include "common/store/view.h"

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>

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

}  // namespace

std::unique_ptr<Source> open_stored(FileTree& files, const std::string& directory,
                                    const idl::StoredFile& stored) {
  return files.reopen(path_in(directory, stored.name), stored.bytes, "");
}

PageFile open_page_file(std::shared_ptr<const Source> source, const std::string& directory,
                        const Schema& schema, const idl::StoredFile& stored) {
  PageFile file(std::move(source), path_in(directory, stored.name), stored);
  const int64_t farthest = kFarthestSegment / std::max<int64_t>(schema.segment_seconds, 1);
  for (const PageFile::Series& series : file.series()) {
    if (!is_cube(schema) && std::ranges::count(series.key, '\0') != std::ssize(schema.dimensions)) {
      file.throw_damaged("a series does not fit the dataset's dimensions");
    }
    for (const PageFile::PageRef& page : series.pages) {
      const PageInfo& info = page.info;
      if (std::abs(info.first_segment) > farthest ||
          block_of(schema, info.first_segment) != block_of(schema, info.last_segment))
        file.throw_damaged("a page lies outside its block");
    }
  }
  return file;
}

struct View::Files {
  std::vector<std::shared_ptr<const Source>> runs;
  // Set for a foreseen view.
  SegmentRange removed;
  std::optional<PageFile> added;

  std::mutex mutex;
  std::atomic<bool> is_read = false;
  Index index;
};

View::View(const idl::View& stored, const std::string& directory, FileTree& files)
    : stored_(stored), directory_(directory) {
  open(files);
  for (const idl::CoarseView& rollup : stored.rollups)
    rollups_.emplace_back(rollup, schema(), directory, files);
  for (const idl::CoarseView& tier : stored.tiers)
    tiers_.emplace_back(tier, schema(), directory, files);
}

View::View(const idl::CoarseView& stored, const Schema& finest, const std::string& directory,
           FileTree& files)
    : directory_(directory),
      scale_(stored.grain.segment_seconds / finest.segment_seconds),
      covered_{stored.covered_begin, stored.covered_end} {
  stored_.schema = schema_of(stored, finest);
  stored_.runs = stored.runs;
  if (stored.__isset.state) stored_.__set_state(stored.state);
  open(files);
}

void View::open(FileTree& files) {
  files_ = std::make_shared<Files>();
  for (const idl::Run& run : stored_.runs)
    files_->runs.push_back(open_stored(files, directory_, run.file));
}

View View::foreseen(SegmentRange removed, PageFile added, std::vector<View> tiers) const {
  View later = *this;
  later.files_ = std::make_shared<Files>();
  later.files_->runs = files_->runs;
  later.files_->removed = removed;
  later.files_->added = std::move(added);
  later.rollups_.clear();
  later.tiers_ = std::move(tiers);
  return later;
}

SegmentRange View::removed() const { return files_->removed; }

PageInfo View::kept_of(const PageFile& run, PageInfo page) const {
  const SegmentRange gone = overlap(removed(), {page.first_segment, page.last_segment + 1});
  if (gone.empty() || run.built_for()) return page;
  const int64_t length = page.last_segment + 1 - page.first_segment;
  const int64_t kept = length - (gone.end - gone.begin);
  for (int64_t* const count : {&page.segments, &page.entries, &page.total})
    *count = static_cast<int64_t>((Int128{*count} * kept + length - 1) / length);
  if (gone.contains(page.first_segment)) page.first_segment = gone.end;
  if (gone.contains(page.last_segment)) page.last_segment = gone.begin - 1;
  return page;
}

const View::Index& View::index() const {
  if (!files_->is_read) {
    const std::lock_guard lock(files_->mutex);
    if (!files_->is_read) files_->index = read_index();
    files_->is_read = true;
  }
  return files_->index;
}

View::Index View::read_index() const {
  Index index;
  std::map<int64_t, Block> blocks;
  for (size_t i = 0; i < stored_.runs.size(); ++i)
    index.runs.push_back(
        open_page_file(files_->runs[i], directory_, schema(), stored_.runs[i].file));
  if (files_->added) index.runs.push_back(*files_->added);
  for (const PageFile& run : index.runs) {
    for (const PageFile::Series& series : run.series()) {
      for (const PageFile::PageRef& page : series.pages) {
        const PageInfo info = kept_of(run, page.info);
        index.totals.segments += info.segments;
        index.totals.entries += info.entries;
        index.totals.total += info.total;
        if (is_cube(schema()) || info.segments == 0) continue;
        Block& block = blocks[block_of(schema(), info.first_segment)];
        block.range =
            hull(block.range, {info.first_segment * scale_, (info.last_segment + 1) * scale_});
        block.entries += info.entries;
      }
    }
  }
  for (const auto& [number, block] : blocks) index.blocks.push_back(block);
  return index;
}

std::vector<const View*> View::base() const {
  std::vector<const View*> views = {this};
  for (const View& tier : tiers_) views.push_back(&tier);
  return views;
}

SegmentRange View::own_range() const {
  return blocks().empty() ? SegmentRange() : hull(blocks().front().range, blocks().back().range);
}

std::optional<SegmentRange> View::range() const {
  SegmentRange range = own_range();
  for (const View& tier : tiers_) range = hull(range, tier.own_range());
  return range.empty() ? std::nullopt : std::optional(range);
}

double View::entries_in(SegmentRange range) const {
  const std::span<const Block> all = blocks();
  auto block = std::ranges::partition_point(
      all, [&](const Block& each) { return each.range.end <= range.begin; });
  double entries = 0;
  for (; !range.empty() && block != all.end() && block->range.begin < range.end; ++block) {
    const SegmentRange part = overlap(range, block->range);
    entries += static_cast<double>(block->entries) * static_cast<double>(part.end - part.begin) /
               static_cast<double>(block->range.end - block->range.begin);
  }
  return entries;
}

std::optional<PageFile> View::open_state(FileTree& files) const {
  if (!stored_.__isset.state) return std::nullopt;
  return open_page_file(open_stored(files, directory_, stored_.state), directory_, schema(),
                        stored_.state);
}

std::vector<idl::ViewInfo> rollups_of(const View& view) {
  return figures_of(view.rollups(), view.stored().rollups);
}

std::vector<idl::ViewInfo> tiers_of(const View& view) {
  return figures_of(view.tiers(), view.stored().tiers);
}

PageInfo totals_of(const View& view) {
  PageInfo sum;
  for (const View* const each : view.base()) {
    sum.segments += each->totals().segments;
    sum.entries += each->totals().entries;
    sum.total += each->totals().total;
  }
  return sum;
}

}  // namespace storyboard
