#include <fmt/core.h>

#include <algorithm>

#include "common/base/checksum.h"
#include "common/base/text.h"
#include "common/base/wire.h"
#include "common/job/base.h"
#include "common/store/intake.h"
#include "common/store/retention.h"
#include "reducer/recast/merge.h"
#include "reducer/recast/recast.h"
#include "reducer/repeats.h"
#include "reducer/rollup/upkeep.h"
#include "reducer/tasks.h"
#include "reducer/view_writer.h"

namespace storyboard {
namespace {

int64_t change_of(const idl::CommitTask& task, const idl::Job& job) {
  std::string facts;
  for (const idl::ViewCommit& view : task.views) put_fixed64(facts, view.contents.at(0).digest);
  if (job.__isset.keeps_fresh) facts += job.keeps_fresh ? 'k' : 's';
  for (const int64_t fact : {job.base.removed_begin, job.base.removed_end})
    put_fixed64(facts, fact);
  for (const idl::Taking& taking : task.takings) facts += to_wire(taking.file);
  if (job.mode == idl::WriteMode::DOWNSAMPLE) facts += to_wire(job.downsampling);
  for (const Grain& grain : job.rollups) facts += '+' + to_wire(grain);
  for (const Grain& grain : job.removed_rollups) facts += '-' + to_wire(grain);
  if (recasts(job)) {
    facts += to_wire(job.alteration) + to_wire(job.selection);
    for (const idl::BaseView& view : job.base.views) facts += to_wire(view);
  }
  return static_cast<int64_t>(checksum(facts, job.base.checksum));
}

/// A job that changes a dataset waits its turn, and so does an attempt that may overlap another.
std::shared_ptr<Writer> writer_for(const idl::CommitTask& task, const TaskContext& context) {
  const idl::Job& job = context.job;
  if (context.writer) return context.writer;
  return context.files.writer(job.output, [&] {
    context.check_cancelled();
    if (!task.repeated && !job.__isset.base)
      throw Error(fmt::format("another process is writing to {}", printable(job.output)));
  });
}

/// On a disk, an overwritten dataset has the very bytes of a new one.
Transaction::Names names_for(const idl::Job& job, const Writer& writer) {
  return has_dataset(job) || (job.mode == idl::WriteMode::OVERWRITE && !writer.is_exclusive())
             ? Transaction::Names::kByContentAndBase
             : Transaction::Names::kByContent;
}

/// `found` is not this job's doing, but it may have followed an earlier attempt that was.
[[noreturn]] void refuse_overtaken(const idl::CommitTask& task, const idl::Job& job,
                                   const Dataset& found) {
  if (!task.repeated || found.manifest().revision <= revision_of(job)) throw_overtaken(job.output);
  throw Error(fmt::format(
      "other writers changed {} while this job ran, which may or may not be committed.\nIt is safe "
      "to run it again, unless it has --allow-duplicate.",
      printable(job.output)));
}

/// For a job that began without a dataset, and is not to overwrite one.
void refuse_existing(const idl::CommitTask& task, const TaskContext& context) {
  const idl::Job& job = context.job;
  if (!job.__isset.base) return Transaction::check(context.files, job.output, false);
  if (Transaction::finds_dataset(context.files, job.output))
    refuse_overtaken(task, job, Dataset::open(job.output, context.files));
}

/// Whether the commit would leave the dataset's records and counts as they are.
bool appends_nothing(const idl::CommitTask& task, const idl::Job& job) {
  const auto recalls = [](const idl::ViewCommit& view) { return !from_idl(view.recalled).empty(); };
  return job.mode == idl::WriteMode::APPEND && task.views.at(0).scan.rows.total == 0 &&
         std::ranges::none_of(task.views, recalls);
}

/// Writes the files of all measures, and lists them in the manifest. `old` is null for a new
/// dataset.
std::vector<idl::CommitResult> write_views(const idl::CommitTask& task, const Dataset* old,
                                           const TaskContext& context, Transaction& transaction,
                                           Manifest& manifest) {
  std::vector<idl::CommitResult> results;
  for (const ViewWriter& writer : ViewWriter::all_of(task, context)) {
    idl::View& view = manifest.views.emplace_back();
    const View* const before = old == nullptr ? nullptr : &old->views().at(writer.task().view);
    results.push_back(writer.write(before, transaction, view));
  }
  return results;
}

void raise_version(const idl::Job& job, Manifest& manifest) {
  for (const idl::View& view : manifest.views) {
    if (outgrows_format_1(job, view.schema) || view.__isset.rollups || view.__isset.tiers)
      manifest.version = std::max(manifest.version, 2U);
    if (view.__isset.fresh || outgrows_format_2(view.schema))
      manifest.version = std::max(manifest.version, kFreshFormat);
  }
}

/// The most records that any measure has of the dataset at the job's output, if there is one.
Weight records_to_overwrite(const TaskContext& context) {
  if (!Transaction::finds_dataset(context.files, context.job.output)) return 0;
  const Dataset dataset = Dataset::open_for_job(context.job.output, context.files);
  Weight most = 0;
  for (const View& view : dataset.views()) most = std::max(most, totals_of(view).total);
  return most;
}

/// Of a measure's `weight`, what is not in the tiers that a downsampling leaves as they are.
Weight finer_weight(const idl::Job& job, Weight weight, std::span<const idl::ViewInfo> tiers) {
  const idl::Downsampling& asked = job.downsampling;
  for (const idl::ViewInfo& tier : tiers) {
    if (tier.grain.segment_seconds > asked.segment_seconds || fills(asked, tier.grain, tier.size))
      weight -= tier.records;
  }
  return weight;
}

/// Adds to each view's result what follows from the manifest that is about to be committed.
TaskOutput finished(const idl::CommitTask& task, const idl::Job& job,
                    std::vector<idl::CommitResult> results, const Manifest& manifest,
                    const Transaction& transaction) {
  const int64_t manifest_bytes = std::ssize(encode_manifest(manifest));
  results.resize(manifest.views.size());
  std::vector<View> views;
  for (size_t view = 0; view < results.size(); ++view) {
    idl::CommitResult& result = results[view];
    const View& stored = views.emplace_back(transaction.open(manifest.views[view]));
    result.rollups = rollups_of(stored);
    result.all_entries = has_dataset(job) ? totals_of(stored).entries : result.entries;
    if (stored.fresh() != nullptr) result.fresh_weight = stored.fresh()->totals().total;
    if (has_dataset(job) && !removed_by(job).empty()) {
      const idl::BaseView before = base_of(job.base, view);
      result.removed_weight =
          job.mode == idl::WriteMode::DOWNSAMPLE
              ? finer_weight(job, before.weight, before.tiers) -
                    finer_weight(job, before.weight, tiers_of(stored))
              : before.weight + task.views.at(view).scan.weight - totals_of(stored).total;
    }
    result.bytes = bytes_of_view(manifest, view, manifest_bytes);
    result.state_bytes = state_bytes_of(manifest.views[view]);
  }
  results[0].due = expiries_of(views);
  TaskOutput output;
  output.result.commits = std::move(results);
  return output;
}

}  // namespace

TaskOutput run_check(const TaskContext& context) {
  check_bad_rows_file(context);
  TaskOutput output;
  if (const auto base = check_output(context.job, context.files)) output.result.__set_base(*base);
  if (context.job.mode == idl::WriteMode::MERGE && needs_base(context.job))
    plan_merge(context.job, context.files, output.result.base);
  return output;
}

TaskOutput run_commit(const idl::CommitTask& task, const TaskContext& context) {
  const idl::Job& job = context.job;
  const bool may_exist = job.mode == idl::WriteMode::OVERWRITE || has_dataset(job);
  const std::shared_ptr<Writer> writer = writer_for(task, context);
  Transaction transaction(writer, names_for(job, *writer));
  if (may_exist || task.repeated) {
    Transaction::check(context.files, job.output, true);
  } else {
    refuse_existing(task, context);
  }

  Manifest manifest;
  std::optional<Dataset> old;
  bool is_done = false;
  idl::Intake intake;
  intake.__isset.listed = true;
  if (has_dataset(job)) {
    old = Dataset::open_for_job(job.output, context.files);
    const bool is_base = old->checksum() == job.base.checksum;
    if (is_base) intake = read_intake(*old, job.output, context.files);
    if (appends_nothing(task, job) && old->views().size() == task.views.size() &&
        (!is_base || with_input(task, job, intake) == intake)) {
      transaction.sweep(old->manifest());
      return finished(task, job, {}, old->manifest(), transaction);
    }
    manifest.version = old->manifest().version;
    manifest.revision = revision_of(job);
    manifest.last_change = change_of(task, job);
    is_done = task.repeated && old->manifest().last_change == manifest.last_change;
    if (!is_done && !is_base) refuse_overtaken(task, job, *old);
  }
  const bool changes = old && !is_done;
  const bool checks_repeats = changes && job.mode == idl::WriteMode::APPEND && !job.allow_duplicate;
  if (checks_repeats) refuse_repeats(task, job, intake);

  std::vector<idl::CommitResult> results;
  if (!recasts(job)) {
    results = write_views(task, changes ? &*old : nullptr, context, transaction, manifest);
  } else if (!is_done) {
    results = recast(old ? &*old : nullptr, context, transaction, manifest, intake);
  }
  if (std::string note = checks_repeats ? note_on_repeats(task, intake) : ""; !note.empty())
    results[0].notes.push_back(std::move(note));
  if (is_done) {
    manifest = old->manifest();  // the views were written only to be counted
  } else {
    raise_version(job, manifest);
    note_removal(job, manifest, transaction, intake);
    manifest.views.at(0).__set_intake(
        write_intake(with_input(task, job, std::move(intake)), transaction));
    context.check_cancelled();
    if (!may_exist && !transaction.holds(manifest)) refuse_existing(task, context);
  }
  // Nothing that can fail comes after the commit.
  TaskOutput output = finished(task, job, std::move(results), manifest, transaction);
  if (job.dry_run && job.mode == idl::WriteMode::OVERWRITE)
    output.result.commits[0].removed_weight = records_to_overwrite(context);
  if (job.__isset.selection) writer->erase_at_commit();
  if (job.dry_run || transaction.commit(manifest)) return output;
  // An attempt that was given up may have got there first.
  if (task.repeated) throw IoError("another attempt at the commit was still at work");
  throw_overtaken(job.output);
}

}  // namespace storyboard
