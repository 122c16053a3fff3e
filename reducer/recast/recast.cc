#include "reducer/recast/recast.h"

#include <algorithm>
#include <deque>
#include <map>

#include "common/job/base.h"
#include "common/job/job.h"
#include "reducer/recast/cube_layers.h"
#include "reducer/recast/merge.h"
#include "reducer/recast/series_map.h"
#include "reducer/rollup/choice.h"

namespace storyboard {
namespace {

/// One dataset's share of a measure.
struct Share {
  View view;
  std::string path;
  /// Among the job's datasets; nothing for the output itself.
  std::optional<size_t> number;
};

/// The finest segments of whose records a share's rollup lacks none.
SegmentRange cover_of(const View& measure, const View* rollup) {
  SegmentRange summarised;
  for (const View* const part : measure.base()) summarised = hull(summarised, part->own_range());
  if (summarised.empty()) return kAllSegments;
  if (rollup == nullptr) return {kAllSegments.begin, kAllSegments.begin};
  const SegmentRange covered = rollup->covered();
  return {covered.begin, covered.end >= summarised.end ? kAllSegments.end : covered.end};
}

/// Writes all views of one measure.
class MeasureRecast {
 public:
  MeasureRecast(std::span<const Share> shares, const TaskContext& context, SeriesMap& map,
                Transaction& transaction, idl::View& view)
      : shares_(shares), context_(&context), map_(&map), transaction_(&transaction), view_(&view) {}

  idl::CommitResult write() && {
    for (const Share& share : shares_) add_base(share);
    const auto open = runs_in(transaction_->directory(), transaction_->files());
    view_->runs = rewrite_runs(transaction_->open(*view_), {}, *transaction_);
    view_->__isset.fresh = !view_->fresh.empty();
    std::erase_if(view_->tiers, [](const idl::CoarseView& tier) { return tier.runs.empty(); });
    std::ranges::stable_sort(view_->tiers, is_made_before, &idl::CoarseView::grain);
    view_->__isset.tiers = !view_->tiers.empty();
    write_state();
    list_rollups();
    for (idl::CoarseView& rollup : view_->rollups) write_rollup(rollup, open);
    return result_;
  }

 private:
  Fates fates_of(const Share& share, const View& view) const {
    return share.number ? map_->of_other(*share.number)
                        : map_->of_output(view.schema(), view.scale());
  }

  /// Adds to `runs` what becomes of those of a share's view. Returns the records that have moved.
  Weight add_runs(const Share& share, const View& view, const Schema& to,
                  std::vector<idl::Run>& runs) {
    const Fates fates = fates_of(share, view);
    Weight moved = 0;
    for (size_t number = 0; number < view.runs().size(); ++number) {
      const auto index = view.runs()[number]->index();
      const std::optional<Weight> in_run =
          is_cube(to) && !share.number
              ? recast_layers(to, *index, fates, named_set(to), *transaction_, runs)
              : recast_run(view, to, index, fates, runs);
      moved += in_run.value_or(0);
      if (!in_run)
        runs.emplace_back(view.stored().runs[number]).__set_outline(view.runs()[number]->outline());
    }
    return moved;
  }

  /// As recast_layers() does.
  std::optional<Weight> recast_run(const View& view, const Schema& to,
                                   const std::shared_ptr<const PageFile>& run, const Fates& fates,
                                   std::vector<idl::Run>& runs) {
    std::optional<Weight> moved;
    for (const PageFile::Series& series : run->series()) {
      const Fate fate = fates(series.key);
      for (const PageFile::PageRef& page : series.pages) {
        const bool loses = fate.removed.meets(page.info.first_segment, page.info.last_segment);
        if (loses) first_lost_ = std::min(first_lost_, page.info.first_segment * view.scale());
        if (loses || fate.renumber) moved = moved.value_or(0) + (loses ? 0 : page.info.total);
      }
    }
    if (moved) copy_runs(view.schema(), to, {run}, fates, *transaction_, runs);
    return moved;
  }

  DimensionSet named_set(const Schema& schema) const {
    DimensionSet set = 0;
    for (const std::string& name : map_->dimensions()) set |= 1U << find_dimension(schema, name);
    return set;
  }

  void add_base(const Share& share) {
    const View& from = share.view;
    const Schema& schema = view_->schema;
    view_->rows += from.stored().rows;
    result_.moved_weight += add_runs(share, from, schema, view_->runs);
    for (size_t index = 0; index < from.tiers().size(); ++index) {
      const idl::CoarseView& stored = from.stored().tiers[index];
      auto tier = std::ranges::find_if(view_->tiers, [&](const idl::CoarseView& each) {
        return each.grain == stored.grain && each.size == stored.size;
      });
      if (tier == view_->tiers.end()) tier = view_->tiers.insert(tier, without_files(stored));
      result_.moved_weight +=
          add_runs(share, from.tiers()[index], schema_of(*tier, schema), tier->runs);
    }
    // No rollup has fresh records.
    const int64_t first_lost = first_lost_;
    if (from.fresh() != nullptr)
      result_.moved_weight += add_runs(share, *from.fresh(), schema, view_->fresh);
    first_lost_ = first_lost;
  }

  /// The prefix states of a coarse view name the finer series, so they go too.
  static idl::CoarseView without_files(idl::CoarseView view) {
    view.runs.clear();
    view.state = {};
    view.__isset.state = false;
    return view;
  }

  /// Another dataset may have had a commit by now. Its chains then simply end.
  std::optional<PageFile> state_of(const Share& share) const {
    try {
      return share.view.open_state(share.path, context_->files);
    } catch (const IoError&) {
      if (!share.number) throw;
      return std::nullopt;
    }
  }

  /// Where several chains of one series and block could go on, the one that has got furthest does.
  void write_state() {
    const Schema& schema = view_->schema;
    struct Saved {
      PageAt at;
      int64_t chain = 0;
    };
    std::deque<PageFile> files;
    std::map<SegmentKey, Saved> kept;
    int64_t last = kAllSegments.begin;
    for (const Share& share : shares_) {
      const Schema& own = share.view.schema();
      if (std::tie(own.size, own.focus, own.correction_permille, own.seed) !=
          std::tie(schema.size, schema.focus, schema.correction_permille, schema.seed))
        continue;
      std::optional<PageFile> opened = state_of(share);
      if (!opened) continue;
      const Fates fates = fates_of(share, share.view);
      for (const PageFile::Series& series : files.emplace_back(std::move(*opened)).series()) {
        const Fate fate = fates(series.key);
        for (const PageFile::PageRef& page : series.pages) {
          const int64_t segment = page.info.last_segment;
          if (fate.removed.contains(segment)) continue;
          Saved& saved = kept[block_start(schema, {fate.key, segment})];
          if (saved.at.ref == nullptr || saved.at.ref->info.last_segment < segment)
            saved = {{&files.back(), &page}, fate.chain_for(page.info.link.chain)};
          last = std::max(last, segment);
        }
      }
    }
    if (kept.empty()) return;
    PageFileWriter file = transaction_->begin_file();
    for (const auto& [key, saved] : kept) {
      if (block_of(schema, key.segment) != block_of(schema, last)) continue;
      EncodedPage page{key.series, saved.at.ref->info, saved.at.run->read(*saved.at.ref)};
      page.info.link.chain = saved.chain;
      file.add(page);
    }
    view_->__set_state(transaction_->end_file(file, "state").file);
  }

  /// The first share's rollups, and those that were named for the others.
  void list_rollups() {
    const idl::View& first = shares_[0].view.stored();
    if (first.__isset.fixed_rollups) view_->__set_fixed_rollups(first.fixed_rollups);
    std::vector<idl::CoarseView>& rollups = view_->rollups;
    for (const Share& share : shares_) {
      const idl::View& stored = share.view.stored();
      if (stored.__isset.chosen_at) view_->__set_chosen_at(view_->chosen_at + stored.chosen_at);
      for (const idl::CoarseView& rollup : stored.rollups) {
        if ((&stored == &first || !rollup.automatic) && rollups.size() < kMaxRollups &&
            std::ranges::count(rollups, rollup.grain, &idl::CoarseView::grain) == 0)
          rollups.push_back(without_files(rollup));
      }
    }
    std::ranges::sort(rollups, is_made_before, &idl::CoarseView::grain);
    view_->__isset.rollups = !rollups.empty();
    // Datasets that were too small for rollups may be large enough together.
    if (!first.__isset.chosen_at && shares_.size() > 1 && !is_cube(view_->schema)) {
      view_->__isset.chosen_at = false;
      result_.has_emptied_rollups =
          totals_of(transaction_->open(*view_)).entries >= kLeastEntriesForRollups;
    }
  }

  /// A rollup keeps the time in which it still has all records and no others.
  void write_rollup(idl::CoarseView& rollup, const RunOpener& open) {
    const idl::Job& job = context_->job;
    const int64_t scale = rollup.grain.segment_seconds / view_->schema.segment_seconds;
    Grain named;
    named.dimensions = map_->dimensions();
    const bool is_blind =
        job.__isset.selection && !(job.times.empty() && has_dimensions(rollup.grain, named));
    SegmentRange covered{kAllSegments.begin, is_blind ? first_lost_ : kAllSegments.end};
    int64_t end = kAllSegments.begin;
    std::vector<std::pair<const Share*, const View*>> parts;
    for (const Share& share : shares_) {
      const std::vector<idl::CoarseView>& stored = share.view.stored().rollups;
      const auto found = std::ranges::find(stored, rollup.grain, &idl::CoarseView::grain);
      const View* const part =
          found == stored.end() ? nullptr : &share.view.rollups()[found - stored.begin()];
      covered = overlap(covered, cover_of(share.view, part));
      if (part == nullptr) continue;
      parts.emplace_back(&share, part);
      end = std::max(end, part->covered().end);
    }
    const bool is_cut = covered.end < end;
    rollup.covered_begin = covered.begin;
    rollup.covered_end =
        std::max(covered.begin, is_cut ? floor_div(covered.end, scale) * scale : end);
    result_.has_emptied_rollups |= is_cut;
    if (rollup.covered_begin == rollup.covered_end) return;

    for (const auto& [share, part] : parts) {
      if (is_blind) {
        rollup.runs = part->stored().runs;
      } else {
        add_runs(*share, *part, schema_of(rollup, view_->schema), rollup.runs);
      }
    }
    for (const SegmentRange outside :
         {SegmentRange{kAllSegments.begin, floor_div(covered.begin, scale)},
          {ceil_div(rollup.covered_end, scale), kAllSegments.end}})
      rollup.runs = rewrite_runs(View(rollup, view_->schema, open), outside, *transaction_);
  }

  std::span<const Share> shares_;
  const TaskContext* context_;
  SeriesMap* map_;
  Transaction* transaction_;
  idl::View* view_;
  /// The first of the finest segments in which the base may have lost a record.
  int64_t first_lost_ = kAllSegments.end;
  idl::CommitResult result_;
};

/// What the output has of a measure, under its new schema.
idl::View altered(const View& old, const Schema& schema) {
  idl::View view = old.stored();
  view.schema = schema;
  view.intake = {};
  view.__isset.intake = false;
  for (idl::CoarseView& tier : view.tiers) tier.grain.dimensions = schema.dimensions;
  return view;
}

}  // namespace

std::vector<idl::CommitResult> recast(const Dataset* old, const TaskContext& context,
                                      Transaction& transaction, Manifest& manifest,
                                      idl::Intake& intake) {
  const idl::Job& job = context.job;
  std::vector<Contributor> merged;
  if (job.mode == idl::WriteMode::MERGE) {
    merged = open_merged(job, job.base, context.files);
    if (merged_schemas(merged) != views_of(job))
      throw Overtaken(
          "a dataset was altered while it was merged. Nothing was written; run it again.");
    intake = merged_intake(job, merged, context.files);
  }
  SeriesMap map(context);
  std::vector<idl::CommitResult> results(job.base.views.size());
  for (size_t number = 0; number < results.size(); ++number) {
    idl::View& view = manifest.views.emplace_back();
    view.schema = schema_of(job, number, nullptr);
    const View* const own = old == nullptr ? nullptr : measure_like(view.schema, *old);
    if (merged.empty() && (own == nullptr || map.dimensions().empty())) {
      if (own != nullptr) view = altered(*own, view.schema);
      continue;
    }
    std::vector<Share> shares;
    if (own != nullptr)
      shares.push_back({transaction.open(altered(*own, view.schema)), job.output, std::nullopt});
    for (const Contributor& each : merged) {
      manifest.version = std::max(manifest.version, each.dataset.manifest().version);
      if (!each.is_output)
        shares.push_back({*measure_like(view.schema, each.dataset), each.path, shares.size()});
    }
    results[number] = MeasureRecast(shares, context, map, transaction, view).write();
  }
  map.check_renamings();
  // The sample has hashes of single records, which may be among those that go.
  if (map.has_dropped()) intake.__isset.sample = false;
  if (map.has_dropped() || !job.base.removed_views.empty() ||
      (old != nullptr && old->schema().shaping != job.schema.shaping)) {
    for (idl::JobRecords& each : intake.unlisted) each.__set_is_outdated(true);
  }
  results[0].notes = map.notes();
  manifest.revision = map.revision();
  return results;
}

}  // namespace storyboard
