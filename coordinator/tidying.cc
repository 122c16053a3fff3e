#include "coordinator/tidying.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/input/account.h"

namespace storyboard {
namespace {

void take_sizes(const idl::CommitResult& later, idl::CommitResult& commit) {
  commit.bytes = later.bytes;
  commit.state_bytes = later.state_bytes;
  commit.fresh_weight = later.fresh_weight;
  commit.rollups = later.rollups;
}

}  // namespace

std::optional<idl::Job> tidying_after(const idl::Job& job, const idl::IngestReport& report) {
  const idl::CommitResult& commit = report.commit;
  const bool is_stuck = job.is_tidying && commit.removed_weight == 0;
  if (job.dry_run || is_stuck || (commit.due.empty() && !commit.has_emptied_rollups))
    return std::nullopt;
  idl::Job next;
  next.mode = idl::WriteMode::DROP;
  next.is_tidying = true;
  next.output = job.output;
  next.tuning = job.tuning;
  return next;
}

void tidy_after(const idl::Job& job, idl::IngestReport& report,
                absl::FunctionRef<idl::IngestReport(const idl::Job&)> run) {
  try {
    for (std::optional<idl::Job> next = tidying_after(job, report); next;) {
      const idl::IngestReport tidied = run(*next);
      take_sizes(tidied.commit, report.commit);
      for (size_t view = 0; view < std::min(report.measures.size(), tidied.measures.size()); ++view)
        take_sizes(tidied.measures[view].commit, report.measures[view].commit);
      next = tidying_after(*next, tidied);
    }
  } catch (const Error& error) {
    report.commit.due.clear();
    add_note(report.scan, fmt::format("the change is committed, but retention and rollups are left "
                                      "to the next one: {}",
                                      error.what()));
  }
}

}  // namespace storyboard
