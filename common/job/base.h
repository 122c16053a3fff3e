#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/store/dataset.h"
#include "idl/job_types.h"

namespace storyboard {

// A job that changes a dataset takes its options from there, and commits only on top of the state
// that it began with: its base.

/// Whether the job has to find out its base before it can be cut into tasks.
inline bool needs_base(const idl::Job& job) {
  return job.mode != idl::WriteMode::CREATE && job.mode != idl::WriteMode::OVERWRITE &&
         !job.__isset.base;
}

/// Whether the job reads files. One that does not works on the dataset's summaries alone.
inline bool takes_input(const idl::Job& job) { return job.mode <= idl::WriteMode::REPLACE; }

/// Whether the job only moves summaries as they are, or leaves some out: `alter`, `merge` and
/// `drop --where`. Commit does all its work.
inline bool recasts(const idl::Job& job) {
  return job.mode == idl::WriteMode::ALTER || job.mode == idl::WriteMode::MERGE ||
         job.__isset.selection;
}

/// Whether the job changes a dataset that exists.
inline bool has_dataset(const idl::Job& job) { return job.__isset.base && job.base.__isset.schema; }

/// The schemas of the views that the job writes: the dataset's, or else one for each of its
/// measures. Where a job has several, its own schema is good only for the options that they share.
std::vector<Schema> views_of(const idl::Job& job);

/// What a view held before the job.
inline idl::BaseView base_of(const idl::Base& base, size_t view) {
  return view < base.views.size() ? base.views[view] : idl::BaseView();
}

/// Whether a job has to find a size for --bytes-per-segment, which takes a view's first records.
inline bool chooses_size(const Schema& schema, const idl::BaseView& base) {
  return schema.__isset.bytes_per_segment && base.weight == 0;
}

/// The revision that the job will commit, which is also the number of the chains that it begins.
inline int64_t revision_of(const idl::Job& job) {
  return has_dataset(job) ? job.base.revision + 1 : 0;
}

/// The segments that the job removes from the finest view. A downsampling moves them to a tier.
inline SegmentRange removed_by(const idl::Job& job) {
  return {job.base.removed_begin, job.base.removed_end};
}

/// Whether a job that needs_base() says enough to make a dataset where there is none.
bool can_create(const idl::Job& job);

/// The dataset that the job changes. Throws Overtaken if another writer has changed it since.
Dataset open_base(const idl::Job& job, Storage& files);

/// Whether the job takes a dataset of format 1 to format 2. Format 1 has no annexes,
/// shaping or coarse views, and its release would lose the intake. So it is left only for what was
/// asked for, and until then chooses no rollups.
bool outgrows_format_1(const idl::Job& job, const Schema& schema);
/// Whether the schema has what the release of format 2 would ignore, and so misread or forget.
bool outgrows_format_2(const Schema& schema);

/// Of the job's output.
idl::Base find_base(const idl::Job& job, Storage& files);

/// Throws an Error if the job may not write its output, so that it fails before its work. Returns
/// the base, if the job needs_base().
std::optional<idl::Base> check_output(const idl::Job& job, Storage& files);

/// The job with its base, the dataset's schema and the range that it removes. Throws a UsageError
/// if an option that it states is not the dataset's, or its times are wrong.
idl::Job with_base(idl::Job job, const idl::Base& base);

}  // namespace storyboard
