#include "reducer/view_writer.h"

#include <algorithm>

#include "common/job/base.h"
#include "common/job/job.h"
#include "common/store/grain.h"
#include "common/store/rewrite.h"
#include "reducer/cut_pages.h"
#include "reducer/look_alikes.h"
#include "reducer/open_chains.h"
#include "reducer/rollup/rollup_list.h"

namespace storyboard {
namespace {

class NoSink : public Sink {
 public:
  void append(std::string_view /*bytes*/) override {}
  void sync() override {}
};

/// The ledger of the records that a job moves out of a view, in the segments of the view that they
/// move to. It lets them still be known if they are appended again.
void add_moved_ledger(const View& from, SegmentRange moved, int64_t tier_scale,
                      std::vector<LedgerEntry>& ledger) {
  for (const LedgerEntry& entry : own_ledger_of(from, moved)) {
    const SegmentRange range = overlap(
        moved, {entry.first_segment * from.scale(), (entry.last_segment + 1) * from.scale()});
    if (range.empty()) continue;
    ledger.push_back(
        {entry.digest, floor_div(range.begin, tier_scale), floor_div(range.end - 1, tier_scale)});
  }
}

}  // namespace

std::vector<ViewWriter> ViewWriter::all_of(const idl::CommitTask& task,
                                           const TaskContext& context) {
  std::vector<ViewWriter> writers;
  writers.reserve(task.views.size());
  std::span<const BlobView> rest = context.inputs;
  for (const idl::ViewCommit& view : task.views) writers.push_back({view, context, rest});
  return writers;
}

ViewWriter::ViewWriter(const idl::ViewCommit& task, const TaskContext& context,
                       std::span<const BlobView>& rest)
    : task_(&task),
      context_(&context),
      schema_(schema_of(context.job, task.view, task.__isset.sizing ? &task.sizing : nullptr)) {
  schema_.units.insert(task.scan.units.begin(), task.scan.units.end());
  schema_.__isset.units = !schema_.units.empty();
  for (const auto& [view, counts] : task.built) {
    built_[view] = {take_inputs(rest, counts.summaries), take_inputs(rest, counts.indexes),
                    take_inputs(rest, counts.states)};
  }
}

std::vector<LedgerEntry> ViewWriter::own_ledger() const {
  if (task_->scan.weight == 0) return {};
  const bool is_one_of_many = context_->job.new_only && built_.contains(kFreshView);
  return {{is_one_of_many ? kNoDigest : static_cast<uint64_t>(task_->contents.at(0).digest),
           task_->scan.first_segment, task_->scan.last_segment}};
}

idl::CommitResult ViewWriter::try_runs(std::vector<idl::Run>& runs, NotePage note) const {
  return write_runs(built(kFinestView), own_ledger(), nullptr, runs, note);
}

idl::CommitResult ViewWriter::write_runs(const Built& pages, std::span<const LedgerEntry> ledger,
                                         Transaction* transaction, std::vector<idl::Run>& runs,
                                         NotePage note) const {
  if (!has_bytes(pages.summaries)) return {};
  const CutPages cut(schema_, pages.summaries);
  if (cut.series() > kMaxCells) throw InputError(too_many_series(false));
  // A cube that was built in several shards is cut into pages again, as it would have been in one.
  const bool joins = is_cube(schema_) && pages.summaries.size() > 1;
  for (size_t run = 0; run < cut.cuts().runs(); ++run) {
    PageFileWriter file = transaction != nullptr ? transaction->begin_file()
                                                 : PageFileWriter(std::make_unique<NoSink>());
    PageWriter joiner(schema_, [&](const EncodedPage& page) { file.add(page); });
    cut.for_each_page(run, [&](const EncodedPage& page) {
      context_->check_cancelled();
      note(page);
      joins ? joiner.copy(page.series, decode_page(schema_, page.bytes), page.info.link)
            : file.add(page);
    });
    joiner.flush();
    for_each_page(pages.indexes, [&](EncodedPage page) {
      page.info.link.chain = revision_of(context_->job);
      file.add(page);
    });
    write_ledger(ledger, file);
    runs.push_back(transaction != nullptr ? transaction->end_file(file, "run") : file.finish());
    if (cut.cuts().is_sealed(run)) runs.back().__set_is_sealed(true);
  }
  idl::CommitResult result;
  result.segments = cut.outline().segments;
  result.entries = cut.outline().entries;
  result.series = cut.series();
  return result;
}

template <typename Stored>
idl::CommitResult ViewWriter::change(const View& old, SegmentRange removed, const Built& pages,
                                     std::span<const LedgerEntry> ledger, Transaction& transaction,
                                     Stored& stored) const {
  stored.runs = rewrite_runs(old, removed, transaction);
  OpenChains chains(old.schema(), revision_of(context_->job), removed);
  idl::CommitResult result = write_runs(pages, ledger, &transaction, stored.runs,
                                        [&](const EncodedPage& page) { chains.note(page); });
  if (chains.changes_nothing(pages.states)) return result;
  const auto saved = chains.write(old.open_state(transaction.directory(), transaction.files()),
                                  pages.states, transaction);
  stored.state = saved.value_or(idl::StoredFile());
  stored.__isset.state = saved.has_value();
  return result;
}

idl::CommitResult ViewWriter::change_fresh(const View& old, Transaction& transaction,
                                           idl::View& view) const {
  // Only an append recalls records, and only other jobs remove any.
  const SegmentRange gone = hull(from_idl(task_->recalled), removed_by(context_->job));
  if (old.fresh() != nullptr) view.fresh = rewrite_runs(*old.fresh(), gone, transaction);
  idl::CommitResult result =
      write_runs(built(kFreshView), own_ledger(), &transaction, view.fresh, [](const auto&) {});
  view.__isset.fresh = !view.fresh.empty();
  return result;
}

idl::CommitResult ViewWriter::write(const View* old, Transaction& transaction,
                                    idl::View& view) const {
  idl::View empty;
  empty.schema = schema_;
  const View before = old != nullptr ? *old : transaction.open(empty);
  view = before.stored();
  view.schema = schema_;
  view.rows += task_->scan.rows;
  const bool keeps_fresh = built_.contains(kFreshView);
  std::vector<LedgerEntry> ledger;
  if (before.fresh() != nullptr)
    add_moved_ledger(*before.fresh(), from_idl(task_->recalled), 1, ledger);
  if (!keeps_fresh) std::ranges::copy(own_ledger(), std::back_inserter(ledger));
  const idl::CommitResult summarised =
      change(before, removed_by(context_->job), built(kFinestView), ledger, transaction, view);
  const idl::CommitResult kept = change_fresh(before, transaction, view);
  idl::CommitResult result = keeps_fresh ? kept : summarised;
  if (result.segments > 0 && task_->view == 0 && !schema_.dimensions.empty()) {
    empty.runs = {keeps_fresh ? view.fresh.back() : view.runs.back()};
    result.notes = notes_on_look_alikes(transaction.open(empty), old);
  }
  // A commit that has been made already writes the finest view only to count it.
  if (!task_->__isset.upkeep || (old == nullptr && has_dataset(context_->job))) return result;
  change_coarse_views(before, transaction, view);
  if (!before.range()) fit_rollups(view, result.segments);
  const auto grain = &idl::CoarseView::grain;
  result.changed_rollups =
      !std::ranges::equal(view.rollups, before.stored().rollups, {}, grain, grain);
  return result;
}

void ViewWriter::change_coarse_views(const View& old, Transaction& transaction,
                                     idl::View& view) const {
  const idl::Job& job = context_->job;
  const idl::Upkeep& upkeep = task_->upkeep;
  const bool downsamples = job.mode == idl::WriteMode::DOWNSAMPLE;
  const int64_t tier_scale = job.downsampling.segment_seconds / schema_.segment_seconds;
  std::vector<LedgerEntry> moved;
  for (const View* const from : {&old, old.fresh()}) {
    if (downsamples && from != nullptr) add_moved_ledger(*from, removed_by(job), tier_scale, moved);
  }

  view.tiers.clear();
  view.rollups.clear();
  for (int32_t number = 0; number < std::ssize(upkeep.changes); ++number) {
    const idl::CoarseChange& asked = upkeep.changes[number];
    idl::CoarseView& stored = (asked.is_tier ? view.tiers : view.rollups).emplace_back(asked.view);
    const SegmentRange removed = from_idl(asked.removed);
    if (removed.empty() && !built_.contains(number) &&
        std::ranges::all_of(stored.runs, [](const idl::Run& run) { return run.__isset.outline; }))
      continue;
    const View before(stored, schema_, runs_in(transaction.directory(), transaction.files()));
    // The tier that a downsampling fills comes after those that it takes from.
    if (downsamples && asked.is_tier && !removed.empty())
      add_moved_ledger(before, removed_by(job), tier_scale, moved);
    change(before, removed, built(number), std::span(moved).first(asked.is_tier ? moved.size() : 0),
           transaction, stored);
  }
  std::erase_if(view.tiers, [](const idl::CoarseView& tier) { return tier.runs.empty(); });
  std::ranges::stable_sort(view.tiers, is_made_before, &idl::CoarseView::grain);
  view.__isset.tiers = !view.tiers.empty();
  view.__isset.rollups = !view.rollups.empty();
  view.fixed_rollups = upkeep.fixed_rollups;
  view.__isset.fixed_rollups = upkeep.__isset.fixed_rollups;
  view.chosen_at = upkeep.chosen_at;
  view.__isset.chosen_at = upkeep.__isset.chosen_at;
}

}  // namespace storyboard
