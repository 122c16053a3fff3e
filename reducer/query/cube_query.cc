#include <algorithm>
#include <numeric>

#include "common/store/cube_index.h"
#include "common/summary/numbering.h"
#include "reducer/query/evaluation.h"

namespace storyboard {
namespace {

using Tallies = std::map<Group, Tally>;

/// The cells of one part that pass a query's filters. Reads the index of a dimension when needed.
class SelectedCells {
 public:
  SelectedCells(const CubePart& part, const Selection& selection) : part_(part) {
    if (selection.allowed().empty()) {
      cells_.resize(part.cell_count());
      std::iota(cells_.begin(), cells_.end(), 0);
    }
    bool first = true;
    for (const auto& [dimension, values] : selection.allowed()) {
      std::vector<uint32_t> passing = index(dimension).cells_with(values);
      if (std::exchange(first, false)) {
        cells_ = std::move(passing);
        continue;
      }
      std::vector<uint32_t> both;
      std::ranges::set_intersection(cells_, passing, std::back_inserter(both));
      cells_ = std::move(both);
    }
  }

  /// Ascending. The other functions speak of cells by their position here.
  const std::vector<uint32_t>& cells() const { return cells_; }

  const std::string& value(size_t position, size_t dimension) {
    return index(dimension).values()[codes(dimension)[position]];
  }

  /// Each cell's group, numbered in the order of the groups' first cells.
  std::vector<uint32_t> groups(DimensionSet dimensions) {
    Numbering numbering(cells_.size());
    for (; dimensions != 0; dimensions &= dimensions - 1) {
      const size_t dimension = std::countr_zero(dimensions);
      numbering.refine(codes(dimension), index(dimension).values().size());
    }
    return std::move(numbering).finish();
  }

 private:
  const DimensionIndex& index(size_t dimension) {
    return indexes_.try_emplace(dimension, part_, dimension).first->second;
  }

  const std::vector<uint32_t>& codes(size_t dimension) {
    const auto [entry, is_new] = codes_.try_emplace(dimension);
    if (is_new) {
      const std::vector<uint32_t> all = index(dimension).codes();
      for (const uint32_t cell : cells_) entry->second.push_back(all[cell]);
    }
    return entry->second;
  }

  CubePart part_;
  std::vector<uint32_t> cells_;
  std::map<size_t, DimensionIndex> indexes_;
  std::map<size_t, std::vector<uint32_t>> codes_;
};

/// The tally that each selected cell goes into.
std::vector<Tally*> assign_tallies(SelectedCells& selected, const Evaluation& evaluation,
                                   Tallies& tallies) {
  const Selection& selection = evaluation.selection();
  const std::vector<uint32_t> rows = selected.groups(selection.grouped_set());
  evaluation.check_size(rows.empty() ? 0 : std::ranges::max(rows) + 1);
  std::vector<Tally*> of_row;
  std::vector<Tally*> of_cell(rows.size());
  for (size_t position = 0; position < rows.size(); ++position) {
    if (rows[position] == of_row.size()) {
      std::vector<std::string> group;
      for (const size_t dimension : selection.grouped())
        group.push_back(selected.value(position, dimension));
      of_row.push_back(&tallies.try_emplace(std::move(group), evaluation.options()).first->second);
    }
    of_cell[position] = of_row[rows[position]];
  }
  return of_cell;
}

/// Selected cells whose summed error ingest may have measured. All go into one tally.
struct Bundle {
  Tally* tally = nullptr;
  ErrorRange measured{-kMaxWeight, kMaxWeight};
  ErrorRange local;
};

/// Returns each selected cell's bundle.
std::vector<uint32_t> find_bundles(const CubePart& part, SelectedCells& selected,
                                   const Selection& selection, std::span<Tally* const> tallies,
                                   std::vector<Bundle>& bundles) {
  // A query selects whole groups of any set that includes the dimensions which it names.
  const TrackedGroups tracked = tracked_groups(part, selection.named_set());
  std::vector<uint32_t> bundle_of_cell =
      selected.groups(tracked.groups.empty() ? selection.grouped_set() : tracked.dimensions);
  for (size_t position = 0; position < bundle_of_cell.size(); ++position) {
    if (bundle_of_cell[position] < bundles.size()) continue;
    Bundle& bundle = bundles.emplace_back();
    bundle.tally = tallies[position];
    const uint32_t first = selected.cells()[position];
    const auto found =
        std::ranges::lower_bound(tracked.groups, first, {}, &GroupBounds::first_cell);
    if (found != tracked.groups.end() && found->first_cell == first) bundle.measured = found->error;
  }
  return bundle_of_cell;
}

void tally_part(const Schema& schema, const CubePart& part, const Evaluation& evaluation,
                Tallies& tallies) {
  const Selection& selection = evaluation.selection();
  SelectedCells selected(part, selection);
  const std::vector<uint32_t>& cells = selected.cells();
  std::vector<Bundle> bundles;
  const std::vector<uint32_t> bundle_of_cell = find_bundles(
      part, selected, selection, assign_tallies(selected, evaluation, tallies), bundles);

  size_t position = 0;
  for (const PageFile::PageRef& ref : part.pages_of(kCellsSection)) {
    if (position == cells.size() || cells[position] > ref.info.last_segment) continue;
    const auto ready = evaluation.read(schema, part.run(), ref);
    const Page& page = ready->page;
    for (const Summary& summary : page.summaries) {
      if (position == cells.size() || summary.segment != cells[position]) continue;
      Bundle& bundle = bundles[bundle_of_cell[position++]];
      bundle.tally->add(summary, page.items);
      if (summary.form == Summary::Form::kSampled) {
        bundle.tally->add_sampling_error(summary);
      } else {
        bundle.local += summary.local;
      }
    }
  }
  if (position != cells.size()) part.run().throw_damaged("a cell has no summary");
  for (const Bundle& bundle : bundles)
    bundle.tally->add_error(intersection(bundle.measured, bundle.local));
}

}  // namespace

void tally_cube(const Dataset& dataset, const Evaluation& evaluation, Evaluation::Sink sink) {
  Tallies tallies;
  for (const PageFile& run : dataset.runs()) {
    for (const CubePart& part : CubePart::all_of(run))
      tally_part(dataset.schema(), part, evaluation, tallies);
  }
  for (auto& [group, tally] : tallies) sink(group, 0, tally);
}

}  // namespace storyboard
