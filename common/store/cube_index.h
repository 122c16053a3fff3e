#pragma once

#include <absl/functional/function_ref.h>

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/store/page_file.h"

namespace storyboard {

// A cube's run has sections where another has series. Its cells are numbered in the order of their
// dimension values, and stored as the segments of one section. The others are its index.

constexpr std::string_view kCellsSection = "cells";
constexpr std::string_view kGroupsSection = "groups/";

inline bool holds_summaries(const Schema& schema, std::string_view series) {
  return !is_cube(schema) || series == kCellsSection;
}

/// What one ingest or append added to a cube. A run that was packed has several.
class CubeLayer {
 public:
  /// The run outlives them.
  static std::vector<CubeLayer> all_of(const PageFile& run);

  const PageFile& run() const { return *run_; }
  int64_t revision() const { return revision_; }
  std::span<const PageFile::PageRef> pages_of(std::string_view section) const;
  size_t cell_count() const;
  /// The number that a layer of samples mixed into the seed of every cell. It comes from all the
  /// layer's records and its revision, so equal cells of two layers get independent samples unless
  /// the two are the same throughout. Layers that the first release wrote have none: there, a
  /// sample follows from its cell's records alone.
  std::optional<int64_t> draw() const;

 private:
  CubeLayer(const PageFile& run, int64_t revision) : run_(&run), revision_(revision) {}

  const PageFile* run_;
  int64_t revision_;  // which its pages have as their chain
};

/// A set of dimensions, with bit i for dimension i.
using DimensionSet = uint32_t;

/// The measured error of the cells that agree with `first_cell` on some set of dimensions.
struct GroupBounds {
  uint32_t first_cell = 0;
  ErrorRange error;
};

/// The page that lists the cells of each value. `values` ascend, and `codes` has each cell's
/// position among them.
EncodedPage dimension_page(size_t dimension, std::span<const std::string> values,
                           std::span<const uint32_t> codes);

/// The page for CubeLayer::draw(), which comes after all others.
EncodedPage draw_page(int64_t draw);

/// `groups` ascend by their first cell.
EncodedPage groups_page(DimensionSet dimensions, std::span<const GroupBounds> groups);

/// One dimension's values, each with the list of its cells. Throws DamagedData that names the file.
class DimensionIndex {
 public:
  DimensionIndex(const CubeLayer& layer, size_t dimension);

  /// Ascending.
  const std::vector<std::string>& values() const { return values_; }
  /// The ascending cells that have a value which `is_wanted`. Reads only their lists.
  std::vector<uint32_t> cells_with(absl::FunctionRef<bool(std::string_view)> is_wanted) const;
  /// Each cell's position in values().
  std::vector<uint32_t> codes() const;

 private:
  template <typename Visit>
  void for_each_cell(size_t code, Visit visit) const;

  const PageFile* run_;
  size_t cell_count_;
  std::string bytes_;
  std::vector<std::string> values_;
  std::vector<std::pair<size_t, size_t>> lists_;  // offsets and lengths in bytes_
};

/// The sets of dimensions of which a layer has tracked any groups.
std::vector<DimensionSet> tracked_sets(const CubeLayer& layer);

/// The tracked groups that make up whole groups of `dimensions`: their own if there are any, else
/// those of the coarsest set that has more dimensions.
struct TrackedGroups {
  DimensionSet dimensions = 0;
  std::vector<GroupBounds> groups;
};
TrackedGroups tracked_groups(const CubeLayer& layer, DimensionSet dimensions);

}  // namespace storyboard
