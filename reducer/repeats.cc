#include "reducer/repeats.h"

#include <fmt/core.h>

#include <set>

#include "common/base/text.h"
#include "common/input/values/zone.h"
#include "common/job/base.h"
#include "common/store/intake.h"
#include "common/store/ledger.h"

namespace storyboard {
namespace {

/// With --new-only, the same records from another file are new.
std::set<uint64_t> known_digests(const idl::Job& job, const View& view, const idl::ScanTotals& scan,
                                 const idl::Intake& intake) {
  std::set<uint64_t> known;
  if (job.new_only) {
    for (const idl::UnlistedRecords& each : intake.unlisted) known.insert(each.digest);
  } else {
    for (const LedgerEntry& entry : ledger_of(view, {scan.first_segment, scan.last_segment + 1}))
      known.insert(entry.digest);
  }
  known.erase(kNoDigest);
  return known;
}

/// The views with most records decide. One with few may well have the same in different inputs.
void refuse_same_records(const idl::CommitTask& task, const idl::Job& job, const Dataset& dataset,
                         const idl::Intake& intake) {
  int64_t most = 0;
  for (const idl::ViewCommit& view : task.views) most = std::max(most, view.scan.weight);
  // Each view lists the same files, with digests of its own.
  const std::vector<idl::Content>& contents = task.views.at(0).contents;
  std::vector<bool> is_new(contents.size());
  for (const idl::ViewCommit& view : task.views) {
    if (view.scan.weight < most) continue;
    const std::set<uint64_t> known =
        known_digests(job, dataset.views().at(view.view), view.scan, intake);
    for (size_t i = 0; i < contents.size(); ++i) {
      if (!known.contains(view.contents.at(i).digest)) is_new[i] = true;
    }
  }
  for (size_t i = 0; i < contents.size(); ++i) {
    if (is_new[i]) continue;
    throw Error(fmt::format(
        "{} already has the records of {}, so nothing was appended.\n{}If they really "
        "occurred twice, pass --allow-duplicate.",
        printable(job.output), contents[i].name,
        job.new_only ? "They did not come by --append, so it does not know their files. Leave "
                       "those out, or make it anew with --append --new-only. "
                     : ""));
  }
}

/// A log that was read without --append and has grown since would be taken for a new one.
void refuse_unlisted_times(const idl::CommitTask& task, const idl::Job& job,
                           const idl::Intake& intake) {
  for (const idl::Taking& taking : task.takings) {
    if (taking.__isset.known || taking.file.stretches.empty()) continue;
    const SegmentRange range{taking.file.stretches[0].first_segment,
                             taking.file.stretches[0].last_segment + 1};
    for (const idl::UnlistedRecords& records : intake.unlisted) {
      const idl::Stretch& each = records.stretch;
      if (!range.meets(each.first_segment, each.last_segment)) continue;
      throw Error(fmt::format(
          "{} has records from {} to {} that did not come by --append, so it does not know whether "
          "those of {} are among them. Nothing was appended.\nIf they are not, pass "
          "--allow-duplicate "
          "this once. Otherwise make the dataset anew with --append --new-only.",
          printable(job.output), format_time(each.first_segment * job.schema.segment_seconds),
          format_time((each.last_segment + 1) * job.schema.segment_seconds),
          printable(taking.path)));
    }
  }
}

void add_taking(const idl::Taking& taking, std::vector<idl::TakenFile>& files) {
  if (!taking.__isset.known) return files.push_back(taking.file);
  idl::TakenFile& known = files.at(taking.known);
  if (taking.is_copy) {
    for (const int64_t stamp : taking.file.stamps) {
      if (std::ranges::count(known.stamps, stamp) > 0) continue;
      known.stamps.push_back(stamp);
      if (taking.file.next_line == known.next_line) continue;
      known.copy_lines[stamp] = taking.file.next_line - 1;
      known.__isset.copy_lines = true;
    }
    return;
  }
  idl::TakenFile file = taking.file;
  for (const idl::Stretch& each : known.stretches)
    widen(file, each.first_segment, each.last_segment);
  // A file that has only gained part of a line changes nothing.
  if (file.bytes != known.bytes || !file.stamps.empty()) known = std::move(file);
}

}  // namespace

void refuse_repeats(const idl::CommitTask& task, const idl::Job& job, const Dataset& dataset,
                    const idl::Intake& intake) {
  refuse_same_records(task, job, dataset, intake);
  if (job.new_only && !is_cube(job.schema)) refuse_unlisted_times(task, job, intake);
}

idl::Intake with_takings(const idl::CommitTask& task, idl::Intake intake) {
  for (const idl::Taking& taking : task.takings) add_taking(taking, intake.files);
  return intake;
}

void note_removal(const idl::Job& job, const Manifest& manifest, const Transaction& transaction,
                  idl::Intake& intake) {
  std::vector<SegmentRange> still;
  for (const idl::View& view : manifest.views) {
    for (const LedgerEntry& entry : ledger_of(transaction.open(view)))
      still.push_back({entry.first_segment, entry.last_segment + 1});
  }
  trim_intake(intake, removed_by(job), still);
}

}  // namespace storyboard
