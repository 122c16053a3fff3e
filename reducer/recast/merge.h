#pragma once

#include <string>
#include <vector>

#include "common/store/dataset.h"
#include "idl/job_types.h"

namespace storyboard {

/// A dataset whose summaries go into the job's output.
struct Contributor {
  std::string path;
  Dataset dataset;
  /// Whether it is the output itself, whose files can stay.
  bool is_output = false;
};

/// The dataset's measure of the same kind and column; null if it has none.
const View* measure_like(const Schema& schema, const Dataset& dataset);

/// Opens the datasets of a merge, with the output first if it is among them. `base` is that
/// output's. Throws an Error if it is a dataset and not among them.
std::vector<Contributor> open_merged(const idl::Job& job, const idl::Base& base, Storage& files);

/// The schemas of the first one's measures, with what the others know. Throws an Error if their
/// summaries cannot be added up.
std::vector<Schema> merged_schemas(std::span<const Contributor> all);

/// Gives a merge's base the views that the job will write.
void plan_merge(const idl::Job& job, Storage& files, idl::Base& base);

/// What they know of their inputs together. Throws an Error if two have had the same, unless the
/// job allows that.
idl::Intake merged_intake(const idl::Job& job, std::span<const Contributor> all, Storage& files);

}  // namespace storyboard
