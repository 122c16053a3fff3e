#pragma once

#include <absl/container/flat_hash_map.h>

#include <string>
#include <vector>

#include "common/store/cube_index.h"

namespace storyboard {

/// The cells of a cube that agree on some set of dimensions, numbered in the order of their first.
struct Grouping {
  DimensionSet dimensions = 0;
  std::vector<uint32_t> group_of_cell;
  std::vector<uint32_t> first_cell;
  std::vector<Weight> total;
};

/// A cube's cells, in order, with their dimension values as codes.
class CellTable {
 public:
  explicit CellTable(size_t dimensions)
      : values_(dimensions), codes_(dimensions), seen_(dimensions) {}

  void add(std::string_view key, Weight total);
  /// Ends the adding, and puts each dimension's values in order.
  void finish();

  size_t size() const { return totals_.size(); }
  size_t dimensions() const { return values_.size(); }
  Weight total(size_t cell) const { return totals_[cell]; }
  const std::vector<std::string>& values(size_t dimension) const { return values_[dimension]; }
  const std::vector<uint32_t>& codes(size_t dimension) const { return codes_[dimension]; }

  Grouping group_by(DimensionSet dimensions) const;

 private:
  std::vector<std::vector<std::string>> values_;
  std::vector<std::vector<uint32_t>> codes_;
  std::vector<absl::flat_hash_map<std::string, uint32_t>> seen_;
  std::vector<Weight> totals_;
};

}  // namespace storyboard
