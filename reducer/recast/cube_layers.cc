#include "reducer/recast/cube_layers.h"

#include <algorithm>

#include "reducer/cube/cell_table.h"

namespace storyboard {
namespace {

/// One layer before and after. Cells keep their order, so two that get the same values stay two.
class LayerRecast {
 public:
  LayerRecast(const Schema& schema, const CubeLayer& layer, const Fates& fates)
      : schema_(&schema),
        layer_(layer),
        before_(schema.dimensions.size()),
        after_(schema.dimensions.size()) {
    std::vector<DimensionIndex> indexes;
    std::vector<std::vector<uint32_t>> codes;
    for (size_t dimension = 0; dimension < schema.dimensions.size(); ++dimension)
      codes.push_back(indexes.emplace_back(layer, dimension).codes());
    for (size_t cell = 0; cell < layer.cell_count(); ++cell) {
      std::string key;
      for (size_t dimension = 0; dimension < indexes.size(); ++dimension)
        key.append(indexes[dimension].values()[codes[dimension][cell]]).push_back('\0');
      const Fate fate = fates(key);
      before_.add(key, 0);
      cells_.push_back(
          {fate.removed.empty() ? static_cast<uint32_t>(after_.size()) : kGone, fate.key != key});
      if (fate.removed.empty()) after_.add(fate.key, 0);
    }
    before_.finish();
    after_.finish();
  }

  bool changes() const {
    return std::ranges::any_of(
        cells_, [](const Cell& cell) { return cell.number == kGone || cell.is_renamed; });
  }

  /// Returns the records that were renamed.
  Weight write(DimensionSet named, PageFileWriter& out) {
    if (after_.size() == 0) return 0;
    const Weight renamed = write_cells(out);
    const auto add = [&](EncodedPage page) {
      page.info.link.chain = layer_.revision();
      out.add(page);
    };
    for (size_t dimension = 0; dimension < after_.dimensions(); ++dimension)
      add(dimension_page(dimension, after_.values(dimension), after_.codes(dimension)));
    for (const DimensionSet set : tracked_sets(layer_)) {
      const Grouping groups = after_.group_by(set);
      const std::vector<ErrorRange> unknown = errors_of(groups, {set, {}});
      const std::vector<ErrorRange> coarse = errors_of(groups, tracked_groups(layer_, set));
      const TrackedGroups parts = tracked_groups(layer_, set | named);
      const std::vector<ErrorRange> fine = parts.groups.empty() ? coarse : errors_of(groups, parts);
      std::vector<GroupBounds> bounds;
      for (size_t group = 0; group < coarse.size(); ++group) {
        const ErrorRange error = intersection(coarse[group], fine[group]);
        if (error != unknown[group]) bounds.push_back({groups.first_cell[group], error});
      }
      if (!bounds.empty()) add(groups_page(set, bounds));
    }
    if (const auto draw = layer_.draw()) add(draw_page(*draw));
    return renamed;
  }

 private:
  static constexpr uint32_t kGone = UINT32_MAX;

  struct Cell {
    uint32_t number = kGone;
    bool is_renamed = false;
    ErrorRange error = {};
  };

  /// Also finds each cell's error.
  Weight write_cells(PageFileWriter& out) {
    Weight renamed = 0;
    PageWriter pages(*schema_, [&](const EncodedPage& page) { out.add(page); });
    pages.begin(kCellsSection);
    for (const PageFile::PageRef& ref : layer_.pages_of(kCellsSection)) {
      const Page page = layer_.run().decode(*schema_, ref);
      for (size_t index = 0; index < page.size(); ++index) {
        Summary summary = page.summary(index);
        Cell& cell = cells_.at(summary.segment);
        cell.error = summary.local;
        if (cell.number == kGone) continue;
        renamed += cell.is_renamed ? summary.total : 0;
        summary.segment = cell.number;
        pages.copy(std::move(summary), page.items, {layer_.revision(), cell.number});
      }
    }
    pages.flush();
    return renamed;
  }

  /// The errors of the new `groups`, each of which is made of what is left of some old ones.
  std::vector<ErrorRange> errors_of(const Grouping& groups, const TrackedGroups& tracked) const {
    struct Old {
      ErrorRange kept;
      ErrorRange gone;
      std::optional<uint32_t> group;
    };
    const Grouping old_groups = before_.group_by(tracked.dimensions);
    std::vector<Old> olds(old_groups.first_cell.size());
    for (size_t index = 0; index < cells_.size(); ++index) {
      const Cell& cell = cells_[index];
      Old& old = olds[old_groups.group_of_cell[index]];
      (cell.number == kGone ? old.gone : old.kept) += cell.error;
      if (cell.number != kGone) old.group = groups.group_of_cell[cell.number];
    }
    for (const GroupBounds& measured : tracked.groups) {
      Old& old = olds[old_groups.group_of_cell.at(measured.first_cell)];
      old.kept = intersection(old.kept, measured.error - old.gone);
    }
    std::vector<ErrorRange> errors(groups.first_cell.size());
    for (const Old& old : olds) {
      if (old.group) errors[*old.group] += old.kept;
    }
    return errors;
  }

  const Schema* schema_;
  CubeLayer layer_;
  CellTable before_;
  CellTable after_;
  std::vector<Cell> cells_;
};

}  // namespace

std::optional<Weight> recast_layers(const Schema& schema, const PageFile& run, const Fates& fates,
                                    DimensionSet named, Transaction& transaction,
                                    std::vector<idl::Run>& result) {
  const std::vector<CubeLayer> layers = CubeLayer::all_of(run);
  const auto changes = [&](const CubeLayer& layer) {
    return LayerRecast(schema, layer, fates).changes();
  };
  if (std::ranges::none_of(layers, changes)) return std::nullopt;
  Weight renamed = 0;
  for (const CubeLayer& layer : layers) {
    PageFileWriter file = transaction.begin_file();
    renamed += LayerRecast(schema, layer, fates).write(named, file);
    if (file.series_count() > 0) result.push_back(transaction.end_file(file, "run"));
  }
  return renamed;
}

}  // namespace storyboard
