#include <algorithm>

#include "common/base/checksum.h"
#include "reducer/query/evaluation.h"
#include "reducer/query/selected_cells.h"
#include "reducer/query/tally/draws.h"
#include "reducer/query/tally/pass.h"

namespace storyboard {
namespace {

/// The tallies of the groups from some first one on, as many of them as fit.
class GroupPass {
 public:
  /// Stands for a group's tally, which may have been dropped since.
  using Slot = uint32_t;

  GroupPass(const Evaluation& evaluation, Group first)
      : purpose_(&evaluation.purpose()), first_(std::move(first)), pass_(evaluation.memory()) {}

  Slot slot_of(Group group) {
    if (group < first_ || (rest_ && group >= *rest_)) return kNoSlot;
    const auto [entry, is_new] = slots_.try_emplace(std::move(group), tallies_.size());
    const Slot slot = entry->second;
    if (is_new) {
      pass_.open(*tallies_.emplace_back(std::make_unique<Tally>(*purpose_)), cost_of(entry->first));
      make_room();
    }
    return slot;
  }

  /// Null if the group is left to another pass.
  Tally* tally(Slot slot) const { return slot == kNoSlot ? nullptr : tallies_[slot].get(); }
  Pass& memory() { return pass_; }

  /// Drops the last groups if the pass is full, and charges the others.
  void make_room() {
    while (pass_.is_full() && slots_.size() > 1) {
      auto last = slots_.extract(std::prev(slots_.end()));
      pass_.close(*std::exchange(tallies_[last.mapped()], nullptr), cost_of(last.key()));
      rest_ = std::move(last.key());
    }
    pass_.charge();
  }

  /// Returns the first group that is left for another pass, if any is.
  std::optional<Group> finish(Evaluation::Sink sink) {
    while (!slots_.empty()) {
      const auto first = slots_.extract(slots_.begin());
      const std::unique_ptr<Tally> tally = std::move(tallies_[first.mapped()]);
      pass_.close(*tally, cost_of(first.key()));
      sink(first.key(), 0, *tally);
      pass_.charge();
    }
    return rest_;
  }

 private:
  static constexpr Slot kNoSlot = UINT32_MAX;

  static int64_t cost_of(const Group& group) {
    return kNodeOverhead + kBlockOverhead + int64_t{sizeof(Group)} + heap_bytes(group);
  }

  const Purpose* purpose_;
  Group first_;
  std::optional<Group> rest_;
  std::map<Group, Slot> slots_;
  std::vector<std::unique_ptr<Tally>> tallies_;
  Pass pass_;
};

/// Selected cells whose summed error ingest may have measured. All go into one tally.
struct Bundle {
  GroupPass::Slot slot = 0;
  ErrorRange measured{-kMaxWeight, kMaxWeight};
  ErrorRange local;
};

/// Adds the selected cells of one layer to their groups' tallies.
class LayerTally {
 public:
  /// `repeats` is null unless the layer's samples may repeat those of others.
  LayerTally(const Schema& schema, const CubeLayer& layer, const Evaluation& evaluation,
             GroupPass& pass, RepeatedSamples* repeats)
      : schema_(&schema),
        layer_(layer),
        evaluation_(&evaluation),
        pass_(&pass),
        repeats_(repeats),
        selected_(layer, evaluation.selection(), evaluation.memory()),
        charge_(evaluation.memory()) {}

  void run() {
    find_bundles(find_slots());
    const std::vector<uint32_t>& cells = selected_.cells();
    size_t position = 0;
    for (const PageFile::PageRef& ref : layer_.pages_of(kCellsSection)) {
      while (position < cells.size() && tally_at(position) == nullptr) ++position;
      if (position == cells.size() || cells[position] > ref.info.last_segment) continue;
      const auto ready = evaluation_->read(*schema_, {&layer_.run(), &ref}, {}, true);
      pass_->memory().set_extra(ready->bytes + (repeats_ == nullptr ? 0 : repeats_->bytes()));
      for (size_t index = 0; index < ready->page.size(); ++index) {
        if (position < cells.size() && ready->page.places[index].segment == cells[position])
          add_cell(position++, *ready, index);
      }
    }
    if (position != cells.size()) layer_.run().throw_damaged("a cell has no summary");
    for (const Bundle& bundle : bundles_) {
      if (Tally* const tally = pass_->tally(bundle.slot))
        tally->add_error(intersection(bundle.measured, bundle.local));
    }
  }

 private:
  Tally* tally_at(size_t position) const {
    return pass_->tally(bundles_[bundle_of_cell_[position]].slot);
  }

  /// For each selected cell.
  std::vector<GroupPass::Slot> find_slots() {
    const Selection& selection = evaluation_->selection();
    std::vector<uint32_t> rows = selected_.groups(selection.grouped_set());
    evaluation_->check_size(rows.empty() ? 0 : std::ranges::max(rows) + 1);
    std::vector<GroupPass::Slot> of_row;
    for (size_t position = 0; position < rows.size(); ++position) {
      if (rows[position] == of_row.size()) {
        Group group;
        group.reserve(selection.grouped().size());
        for (const size_t dimension : selection.grouped())
          group.push_back(selected_.value(position, dimension));
        of_row.push_back(pass_->slot_of(std::move(group)));
      }
      rows[position] = of_row[rows[position]];
    }
    return rows;
  }

  void find_bundles(std::span<const GroupPass::Slot> slots) {
    const Selection& selection = evaluation_->selection();
    // A query selects whole groups of any set that includes the dimensions which it names.
    const TrackedGroups tracked = tracked_groups(layer_, selection.named_set());
    bundle_of_cell_ =
        selected_.groups(tracked.groups.empty() ? selection.grouped_set() : tracked.dimensions);
    if (!slots.empty()) bundles_.reserve(std::ranges::max(bundle_of_cell_) + 1);
    charge_.set(heap_bytes(bundles_));
    for (size_t position = 0; position < bundle_of_cell_.size(); ++position) {
      if (bundle_of_cell_[position] < bundles_.size()) continue;
      Bundle& bundle = bundles_.emplace_back();
      bundle.slot = slots[position];
      const uint32_t first = selected_.cells()[position];
      const auto found =
          std::ranges::lower_bound(tracked.groups, first, {}, &GroupBounds::first_cell);
      if (found != tracked.groups.end() && found->first_cell == first)
        bundle.measured = found->error;
    }
  }

  void add_cell(size_t position, const ReadyPage& ready, size_t index) {
    Tally* const tally = tally_at(position);
    if (tally == nullptr) return;
    pass_->memory().change(*tally, [&] { tally->add(ready, index, 1); });
    for (const Summary& summary : ready.page.slice(index, 1).inexact) {
      if (summary.form == Summary::Form::kSampled) {
        tally->add_sampling_error(
            summary, repeats_ == nullptr ? 0 : repeats_->add(hash_of(position), summary));
      } else {
        bundles_[bundle_of_cell_[position]].local += summary.local;
      }
    }
    pass_->make_room();
  }

  uint64_t hash_of(size_t position) {
    uint64_t hash = 0;
    for (size_t dimension = 0; dimension < schema_->dimensions.size(); ++dimension)
      hash = checksum(selected_.value(position, dimension), hash);
    return hash;
  }

  const Schema* schema_;
  CubeLayer layer_;
  const Evaluation* evaluation_;
  GroupPass* pass_;
  RepeatedSamples* repeats_;
  SelectedCells selected_;
  Charge charge_;
  std::vector<Bundle> bundles_;
  std::vector<uint32_t> bundle_of_cell_;
};

}  // namespace

void tally_cube(const View& view, const Evaluation& evaluation, Evaluation::Sink sink) {
  const bool may_repeat = RepeatedSamples::can_occur(view);
  for (std::optional<Group> rest(std::in_place); rest;) {
    GroupPass pass(evaluation, std::move(*rest));
    RepeatedSamples repeats;
    for (const auto& run : view.indexes()) {
      for (const CubeLayer& layer : CubeLayer::all_of(*run)) {
        LayerTally(view.schema(), layer, evaluation, pass,
                   may_repeat && !layer.draw() ? &repeats : nullptr)
            .run();
      }
    }
    rest = pass.finish(sink);
  }
}

}  // namespace storyboard
