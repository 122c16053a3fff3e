#include "reducer/repeats.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "common/input/intake/picker.h"
#include "common/input/values/zone.h"
#include "common/job/base.h"
#include "common/job/job.h"
#include "common/store/intake.h"

namespace storyboard {
namespace {

/// The views with most records decide. One with few may well have the same in different inputs, and
/// one that was added later lacks the earlier ones.
void refuse_same_records(const idl::CommitTask& task, const idl::Job& job,
                         const idl::Intake& intake) {
  std::set<int64_t> known;
  for (const idl::JobRecords& each : intake.unlisted) known.insert(each.digest);
  // With --new-only, the same records from another file are new.
  for (const idl::JobRecords& each : intake.listed) {
    if (!job.new_only) known.insert(each.digest);
  }
  const auto rank = [&](const idl::ViewCommit& view) {
    const Weight weight = view.scan.weight;
    return std::pair(weight > 0 && !is_added(job.base.views.at(view.view).schema), weight);
  };
  const auto most = rank(*std::ranges::max_element(task.views, {}, rank));
  // Each view lists the same files, with digests of its own.
  const std::vector<idl::Content>& contents = task.views.at(0).contents;
  for (size_t i = 0; i < contents.size(); ++i) {
    if (std::ranges::any_of(task.views, [&](const idl::ViewCommit& view) {
          return rank(view) == most && !known.contains(view.contents.at(i).digest);
        }))
      continue;
    throw Error(already_has(
        job.output, contents[i].name,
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
    const SegmentRange range = range_of(taking.file.stretches[0]);
    for (const idl::JobRecords& records : intake.unlisted) {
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

void refuse_repeats(const idl::CommitTask& task, const idl::Job& job, const idl::Intake& intake) {
  refuse_same_records(task, job, intake);
  if (job.new_only && !is_cube(job.schema)) refuse_unlisted_times(task, job, intake);
}

std::string note_on_repeats(const idl::CommitTask& task, const idl::Intake& intake) {
  for (const idl::Taking& taking : task.takings) {
    if (taking.__isset.known || taking.file.stretches.empty()) continue;
    const SegmentRange range = range_of(taking.file.stretches[0]);
    for (const idl::JobRecords& job : intake.unlisted) {
      if (!job.is_outdated || !range_of(job.stretch).covers(range) ||
          range.begin == job.stretch.last_segment)
        continue;
      return fmt::format(
          "{} lies in the time of an ingest without --append, whose records the dataset can no "
          "longer tell since it was changed. If it was among those files, it now counts twice; "
          "--replace corrects its range",
          printable(taking.path));
    }
  }
  return "";
}

idl::Intake with_input(const idl::CommitTask& task, const idl::Job& job, idl::Intake intake) {
  for (const idl::Taking& taking : task.takings) add_taking(taking, intake.files);
  for (size_t at = task.forgotten.size(); at > 0; --at)
    intake.files.erase(intake.files.begin() + task.forgotten[at - 1]);
  if (!task.sample.records.empty()) intake.__set_sample(task.sample);

  const auto weight = [](const idl::ViewCommit& view) { return view.scan.weight; };
  const Weight most = weight(*std::ranges::max_element(task.views, {}, weight));
  for (const idl::ViewCommit& view : task.views) {
    // The many small jobs that follow a log are known well enough by their files.
    if (weight(view) == 0 || (job.new_only && view.built.contains(kFreshView))) continue;
    idl::JobRecords& records =
        (intake.files.empty() ? intake.unlisted : intake.listed).emplace_back();
    records.digest = view.contents.at(0).digest;
    records.stretch = stretch_of({view.scan.first_segment, view.scan.last_segment + 1});
    if (weight(view) < most) records.__set_is_minor(true);
  }
  return intake;
}

void note_removal(const idl::Job& job, const Manifest& manifest, const Transaction& transaction,
                  idl::Intake& intake) {
  // A series that is erased must not come back with its input.
  if (job.mode == idl::WriteMode::DOWNSAMPLE || recasts(job) || removed_by(job).empty()) return;
  std::vector<View> views;
  views.reserve(manifest.views.size());
  for (const idl::View& view : manifest.views) views.push_back(transaction.open(view));
  trim_intake(intake, removed_by(job), job.is_tidying, [&](SegmentRange range) {
    bool has = false;
    for (const View& view : views) {
      for (const View* const part : view.parts()) {
        const SegmentRange own = part->in_own(range);
        if (has) return true;
        part->for_each_page(own, [&](const std::string&, const PageInfo& page, int64_t) {
          has |= own.meets(page.first_segment, page.last_segment);
        });
      }
    }
    return has;
  });
}

}  // namespace storyboard
