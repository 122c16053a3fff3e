#include "reducer/rollup/rollup_list.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/store/manifest.h"
#include "reducer/rollup/choice.h"

namespace storyboard {
namespace {

/// About what a page takes in the index of its run.
constexpr int64_t kIndexBytes = 20;

bool stands_for_all(const Grain& grain) { return grain.segment_seconds == 0; }

/// Choosing, and making what is chosen, takes as long as reading the measure. So it waits for a
/// quarter more entries, which keeps its cost for each record constant.
bool is_choice_due(const idl::Job& job, const idl::View& view, int64_t entries) {
  if (!view.__isset.chosen_at) return entries >= kLeastEntriesForRollups;
  return job.mode == idl::WriteMode::DOWNSAMPLE || entries > view.chosen_at + view.chosen_at / 4 ||
         entries < view.chosen_at / 2;
}

/// The bytes that --bytes-per-segment leaves a measure beyond what `view` lists.
int64_t room_left(const idl::View& view, int64_t segments) {
  if (!view.schema.__isset.bytes_per_segment) return INT64_MAX;
  Manifest alone;
  alone.views = {view};
  return view.schema.bytes_per_segment * segments -
         bytes_of_view(alone, 0, std::ssize(encode_manifest(alone)));
}

/// Lists a rollup that is still empty, unless the view has it.
void add_rollup(const Grain& grain, bool automatic, RollupChoice& choice, idl::View& view) {
  const auto found = std::ranges::find(view.rollups, grain, &idl::CoarseView::grain);
  if (found != view.rollups.end()) {
    found->automatic &= automatic;
    return;
  }
  if (automatic && view.rollups.size() >= kMaxRollups) return;
  idl::CoarseView& rollup = view.rollups.emplace_back();
  rollup.grain = grain;
  rollup.size = choice.size_for(grain);
  rollup.covered_begin = rollup.covered_end = kAllSegments.begin;
  rollup.automatic = automatic;
}

/// Whether --bytes-per-segment leaves the rollups half as many bytes as the base has.
bool has_room(const View& base) {
  if (!base.schema().__isset.bytes_per_segment) return true;
  // The base's runs are not all written yet, so one stands for them.
  idl::View bare;
  bare.schema = base.schema();
  int64_t& bytes = bare.runs.emplace_back().file.bytes;
  for (const View* const view : base.base()) {
    view->for_each_page(kAllSegments, [&](const std::string&, const PageInfo&, int64_t of_page) {
      bytes += of_page + kIndexBytes;
    });
  }
  return room_left(bare, totals_of(base).segments) >= bytes / 2;
}

}  // namespace

void list_rollups(const idl::Job& job, const View& base, bool may_choose, idl::View& view) {
  std::vector<Grain> named;
  named.reserve(job.rollups.size());
  for (const Grain& grain : job.rollups) named.push_back(fitted(grain, view.schema));
  const bool is_command = job.mode == idl::WriteMode::ROLLUP;
  if (job.__isset.rollups && !is_command) {
    view.__set_fixed_rollups(true);
    std::erase_if(view.rollups, [&](const idl::CoarseView& rollup) {
      return std::ranges::count(named, rollup.grain) == 0;
    });
  }
  for (const Grain& grain : job.removed_rollups) {
    view.__set_fixed_rollups(true);
    std::erase_if(view.rollups, [&](const idl::CoarseView& rollup) {
      return stands_for_all(grain) || rollup.grain == fitted(grain, view.schema);
    });
  }
  if (is_command && named.empty() && job.removed_rollups.empty())
    view.fixed_rollups = view.__isset.fixed_rollups = view.__isset.chosen_at = false;

  RollupChoice choice(base);
  for (const Grain& grain : named) add_rollup(grain, false, choice, view);
  if (view.rollups.size() > kMaxRollups)
    throw UsageError(fmt::format("a measure can have at most {} rollups", kMaxRollups));
  if (may_choose && !view.fixed_rollups && is_choice_due(job, view, totals_of(base).entries)) {
    const std::vector<Grain> grains = has_room(base) ? choice.grains() : std::vector<Grain>();
    std::erase_if(view.rollups, [&](const idl::CoarseView& rollup) {
      return rollup.automatic && std::ranges::count(grains, rollup.grain) == 0;
    });
    for (const Grain& grain : grains) add_rollup(grain, true, choice, view);
    view.__set_chosen_at(totals_of(base).entries);
  }
  std::ranges::sort(view.rollups, is_made_before, &idl::CoarseView::grain);
  view.__isset.rollups = !view.rollups.empty();
}

void fit_rollups(idl::View& view, int64_t segments) {
  if (view.rollups.empty() || segments == 0 || room_left(view, segments) >= 0) return;
  if (view.fixed_rollups) {
    throw InputError(fmt::format(
        "the rollups take {} more than --bytes-per-segment {} leaves them; give them longer "
        "segments or fewer dimensions",
        format_bytes(-room_left(view, segments)), view.schema.bytes_per_segment));
  }
  std::erase_if(view.rollups, [](const idl::CoarseView& rollup) { return rollup.automatic; });
  view.__isset.rollups = !view.rollups.empty();
}

void check_removed_rollups(const idl::Job& job, std::span<const View> measures) {
  std::vector<std::string> known;
  for (const View& measure : measures) {
    for (const idl::CoarseView& rollup : measure.stored().rollups) {
      if (std::ranges::count(known, grain_text(rollup.grain)) == 0)
        known.push_back(grain_text(rollup.grain));
    }
  }
  for (const Grain& grain : job.removed_rollups) {
    if (stands_for_all(grain)) continue;
    const std::string name = grain_text(fitted(grain, measures[0].schema()));
    if (std::ranges::count(known, name) > 0) continue;
    throw UsageError(fmt::format("{} has no rollup {}. It has {}.", printable(job.output),
                                 in_quotes(name), known.empty() ? "none" : name_list(known)));
  }
}

}  // namespace storyboard
