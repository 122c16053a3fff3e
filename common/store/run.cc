#include "common/store/run.h"

#include <algorithm>
#include <map>

namespace storyboard {
namespace {

void walk_index(const PageFile& index, Run::PageVisitor visit) {
  for (const PageFile::Series& series : index.series()) {
    for (const PageFile::PageRef& page : series.pages) visit(series.key, page.info, page.bytes);
  }
}

void expect_outline(const PageFile& run, const idl::Outline& found, const idl::Outline& lists) {
  if (found != lists) run.throw_damaged("its index is not what the manifest says of it");
}

}  // namespace

std::unique_ptr<Source> open_stored(FileTree& files, const std::string& directory,
                                    const idl::StoredFile& stored) {
  return files.reopen(path_in(directory, stored.name), stored.bytes, "");
}

PageFile open_page_file(std::shared_ptr<const Source> source, const std::string& directory,
                        const Schema& schema, const idl::StoredFile& stored) {
  PageFile file(std::move(source), path_in(directory, stored.name), stored);
  if (!is_cube(schema) && !file.series().empty()) {
    // The file may be older than the last dimensions.
    const size_t lacking = schema.dimensions.size() - dimension_values(file.series()[0].key).size();
    if (lacking <= schema.history.dimensions_since.size()) file.pad_keys(lacking);
  }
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

void check_outline(const PageFile& run, const idl::Outline& lists) {
  idl::Outline found;
  walk_index(run,
             [&](const std::string&, const PageInfo& page, int64_t) { add_page(found, page); });
  expect_outline(run, found, lists);
}

Run::Run(idl::Run stored, std::shared_ptr<const Schema> schema, std::string directory,
         FileTree& files, Keeping keeping)
    : stored_(std::move(stored)),
      schema_(std::move(schema)),
      directory_(std::move(directory)),
      files_(&files),
      kept_file_(keeping == Keeping::kAll ? open_stored(files, directory_, stored_.file)
                                          : nullptr) {}

SegmentRange Run::range() const {
  return is_cube(*schema_) ? kAllSegments : SegmentRange{outline().first, outline().stop};
}

void Run::for_each_page(PageVisitor visit) const {
  pages_ ? pages_(visit) : walk_index(*index(), visit);
}

std::shared_ptr<const PageFile> Run::index() const {
  const std::lock_guard lock(mutex_);
  if (auto known = index_.lock()) return known;
  auto index = std::make_shared<const PageFile>(
      open_page_file(kept_file_ ? kept_file_ : open_stored(*files_, directory_, stored_.file),
                     directory_, *schema_, stored_.file));
  if (!figures_) {
    Figures found = figures_of([&](PageVisitor visit) { walk_index(*index, visit); });
    if (stored_.__isset.outline) expect_outline(*index, found.outline, stored_.outline);
    figures_ = std::move(found);
  }
  index_ = index;
  if (kept_file_) kept_index_ = index;
  return index;
}

bool Run::has_index() const {
  const std::lock_guard lock(mutex_);
  return !index_.expired();
}

Run::Figures Run::figures_of(const Pages& pages) const {
  Figures found;
  std::map<int64_t, Block> blocks;
  pages([&](const std::string& /*series*/, const PageInfo& page, int64_t /*bytes*/) {
    add_page(found.outline, page);
    if (is_cube(*schema_)) return;
    Block& block = blocks[block_of(*schema_, page.first_segment)];
    block = {hull(block.range, {page.first_segment, page.last_segment + 1}),
             block.entries + page.entries};
  });
  for (const auto& [number, block] : blocks) found.blocks.push_back(block);
  return found;
}

const Run::Figures& Run::figures() const {
  const std::lock_guard lock(mutex_);
  if (!figures_ && pages_) figures_ = figures_of(pages_);
  if (!figures_) index();
  return figures_.value();
}

}  // namespace storyboard
