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

idl::CommitResult ViewWriter::try_runs(std::vector<idl::Run>& runs, NotePage note) const {
  return write_runs(built(kFinestView), nullptr, runs, note);
}

idl::CommitResult ViewWriter::write_runs(const Built& pages, Transaction* transaction,
                                         std::vector<idl::Run>& runs, NotePage note) const {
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
                                     Transaction& transaction, Stored& stored) const {
  stored.runs = rewrite_runs(old, removed, transaction);
  OpenChains chains(old.schema(), revision_of(context_->job), removed);
  idl::CommitResult result = write_runs(pages, &transaction, stored.runs,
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
      write_runs(built(kFreshView), &transaction, view.fresh, [](const auto&) {});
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
  const idl::CommitResult summarised =
      change(before, removed_by(context_->job), built(kFinestView), transaction, view);
  const idl::CommitResult kept = change_fresh(before, transaction, view);
  idl::CommitResult result = keeps_fresh ? kept : summarised;
  if (result.segments > 0 && task_->view == 0 && !schema_.dimensions.empty()) {
    empty.runs = {keeps_fresh ? view.fresh.back() : view.runs.back()};
    result.notes = notes_on_look_alikes(transaction.open(empty), old);
  }
  // A commit that has been made already writes the finest view only to count it.
  if (!task_->__isset.upkeep || (old == nullptr && has_dataset(context_->job))) return result;
  change_coarse_views(transaction, view);
  if (!before.range()) fit_rollups(view, result.segments);
  const auto grain = &idl::CoarseView::grain;
  result.changed_rollups =
      !std::ranges::equal(view.rollups, before.stored().rollups, {}, grain, grain);
  return result;
}

void ViewWriter::change_coarse_views(Transaction& transaction, idl::View& view) const {
  const idl::Upkeep& upkeep = task_->upkeep;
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
    change(before, removed, built(number), transaction, stored);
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
