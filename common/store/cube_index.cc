#include "common/store/cube_index.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "common/summary/coding/compression.h"

namespace storyboard {
namespace {

constexpr std::string_view kDrawSection = "sample";
constexpr std::string_view kInIndex = "in its cube index, ";

std::string dimension_section(size_t dimension) {
  return fmt::format("dimension/{:02}", dimension);
}

std::string groups_section(DimensionSet dimensions) {
  return fmt::format("{}{:08x}", kGroupsSection, dimensions);
}

/// An index page says in place of its segments how many values or groups it has.
EncodedPage index_page(std::string section, size_t count, std::string_view content) {
  EncodedPage page;
  page.series = std::move(section);
  page.info.segments = static_cast<int64_t>(count);
  put_packed(page.bytes, content);
  return page;
}

std::string unpack(const PageFile& run, const PageFile::PageRef& page) {
  const std::string bytes = run.read(page);
  ByteReader in(bytes);
  return run.within(kInIndex, [&] { return read_packed(in); });
}

}  // namespace

EncodedPage dimension_page(size_t dimension, std::span<const std::string> values,
                           std::span<const uint32_t> codes) {
  std::vector<std::string> lists(values.size());
  std::vector<size_t> ends(values.size());
  for (size_t begin = 0, end = 0; begin < codes.size(); begin = end) {
    const uint32_t code = codes[begin];
    while (end < codes.size() && codes[end] == code) ++end;
    put_varint(lists[code], begin - std::exchange(ends[code], end));
    put_varint(lists[code], end - begin);
  }
  std::string content;
  for (size_t code = 0; code < values.size(); ++code) {
    put_string(content, values[code]);
    put_string(content, lists[code]);
  }
  return index_page(dimension_section(dimension), values.size(), content);
}

EncodedPage draw_page(int64_t draw) {
  std::string content;
  put_fixed64(content, draw);
  return index_page(std::string(kDrawSection), 1, content);
}

EncodedPage groups_page(DimensionSet dimensions, std::span<const GroupBounds> groups) {
  std::string content;
  uint32_t previous = 0;
  for (const GroupBounds& group : groups) {
    put_varint(content, group.first_cell - std::exchange(previous, group.first_cell));
    put_range(content, group.error);
  }
  return index_page(groups_section(dimensions), groups.size(), content);
}

std::vector<CubeLayer> CubeLayer::all_of(const PageFile& run) {
  std::vector<CubeLayer> layers;
  for (const PageFile::PageRef& page : run.pages_of(kCellsSection)) {
    if (layers.empty() || layers.back().revision_ != page.info.link.chain)
      layers.push_back({run, page.info.link.chain});
  }
  return layers;
}

std::span<const PageFile::PageRef> CubeLayer::pages_of(std::string_view section) const {
  return std::ranges::equal_range(
      run_->pages_of(section), revision_, std::greater(),
      [](const PageFile::PageRef& page) { return page.info.link.chain; });
}

size_t CubeLayer::cell_count() const {
  const auto pages = pages_of(kCellsSection);
  const int64_t count = pages.empty() ? 0 : pages.back().info.last_segment + 1;
  if (count < 0 || count > kMaxCells) run_->throw_damaged("its cells are numbered wrongly");
  return count;
}

std::optional<int64_t> CubeLayer::draw() const {
  const auto pages = pages_of(kDrawSection);
  if (pages.empty()) return std::nullopt;
  const std::string content = unpack(*run_, pages[0]);
  return run_->within(kInIndex,
                      [&] { return static_cast<int64_t>(ByteReader(content).fixed64()); });
}

DimensionIndex::DimensionIndex(const CubeLayer& layer, size_t dimension)
    : run_(&layer.run()), cell_count_(layer.cell_count()) {
  const PageFile& run = layer.run();
  const auto pages = layer.pages_of(dimension_section(dimension));
  if (pages.size() > 1 || (pages.empty() && dimension == 0))
    run.throw_damaged("a dimension has no index");
  if (pages.empty()) {
    // The layer is older than the dimension, so all its cells have the empty value.
    std::string cells;
    put_varint(cells, 0);
    put_varint(cells, cell_count_);
    put_string(bytes_, "");
    put_string(bytes_, cells);
  } else {
    bytes_ = unpack(run, pages[0]);
  }
  run.within(kInIndex, [&] {
    for (ByteReader in(bytes_); !in.done();) {
      values_.emplace_back(in.string());
      const std::string_view list = in.string();
      lists_.emplace_back(list.data() - bytes_.data(), list.size());
    }
    if (values_.empty()) throw DamagedData("a dimension has no values");
  });
}

template <typename Visit>
void DimensionIndex::for_each_cell(size_t code, Visit visit) const {
  run_->within(kInIndex, [&] {
    size_t cell = 0;
    for (ByteReader in(std::string_view(bytes_).substr(lists_[code].first, lists_[code].second));
         !in.done();) {
      const uint64_t gap = in.varint();
      const uint64_t length = in.varint();
      if (gap > cell_count_ - cell || length > cell_count_ - cell - gap) {
        throw DamagedData("a cell is out of range");
      }
      cell += gap;
      for (const size_t end = cell + length; cell < end; ++cell) visit(static_cast<uint32_t>(cell));
    }
  });
}

std::vector<uint32_t> DimensionIndex::cells_with(
    absl::FunctionRef<bool(std::string_view)> is_wanted) const {
  std::vector<uint32_t> cells;
  for (size_t code = 0; code < values_.size(); ++code) {
    if (is_wanted(values_[code]))
      for_each_cell(code, [&](uint32_t cell) { cells.push_back(cell); });
  }
  if (!std::ranges::is_sorted(cells)) std::ranges::sort(cells);
  return cells;
}

std::vector<uint32_t> DimensionIndex::codes() const {
  std::vector<uint32_t> codes(cell_count_);
  for (uint32_t code = 0; code < values_.size(); ++code) {
    for_each_cell(code, [&](uint32_t cell) { codes[cell] = code; });
  }
  return codes;
}

std::vector<DimensionSet> tracked_sets(const CubeLayer& layer) {
  std::vector<DimensionSet> sets;
  for (const PageFile::Series& section : layer.run().series()) {
    if (!section.key.starts_with(kGroupsSection) || layer.pages_of(section.key).empty()) continue;
    std::from_chars(&section.key[kGroupsSection.size()], section.key.data() + section.key.size(),
                    sets.emplace_back(), 16);
  }
  return sets;
}

TrackedGroups tracked_groups(const CubeLayer& layer, DimensionSet dimensions) {
  const PageFile& run = layer.run();
  std::vector<DimensionSet> sets = tracked_sets(layer);
  std::ranges::stable_sort(sets, {}, [](DimensionSet set) { return std::popcount(set); });
  const auto has_all = [&](DimensionSet set) { return (set & dimensions) == dimensions; };
  if (std::ranges::none_of(sets, has_all)) {
    // A dimension with one value, such as one that was added later, divides no group.
    for (size_t dimension = 0; dimension < kMaxDimensions; ++dimension) {
      const auto pages = layer.pages_of(dimension_section(dimension));
      if (pages.empty() || pages[0].info.segments == 1) dimensions &= ~(1U << dimension);
    }
  }
  const auto best = std::ranges::find_if(sets, has_all);
  if (best == sets.end()) return {};
  TrackedGroups tracked{*best, {}};
  const auto pages = layer.pages_of(groups_section(*best));
  if (pages.empty()) run.throw_damaged("a section of groups has a wrong name");
  const std::string bytes = unpack(run, pages[0]);
  run.within(kInIndex, [&] {
    uint32_t cell = 0;
    for (ByteReader in(bytes); !in.done();) {
      const auto bound = [&] {
        return static_cast<Weight>(std::min<uint64_t>(in.varint(), kMaxWeight));
      };
      cell += static_cast<uint32_t>(in.varint());
      tracked.groups.push_back({cell, {-bound(), bound()}});
    }
  });
  return tracked;
}

}  // namespace storyboard
