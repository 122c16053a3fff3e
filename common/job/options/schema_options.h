#pragma once

#include <optional>

#include "common/job/options/option.h"
#include "idl/job_types.h"

namespace storyboard {

/// An option that a dataset keeps. Its help, its lines in config files, and the check that an
/// append agrees with the dataset all follow from this one declaration.
struct SchemaOption {
  Option option;
  std::function<void(const Given&, idl::Job&)> read;
  /// Its value in a view's schema, for a message and to compare; nothing if the schema goes without
  /// it.
  std::function<std::optional<std::string>(const idl::Schema&)> show;
};

constexpr double kDefaultFilterProbability = 0.2;

/// Adds a measure of that kind for each column that an option names.
void read_measures(const Given& given, idl::Measure::type kind,
                   std::vector<idl::MeasureColumn>& measures);

/// For every dataset, for intervals only, and for cubes only.
std::vector<SchemaOption> measure_options();
std::vector<SchemaOption> interval_options();
std::vector<SchemaOption> cube_options();

/// Those that a dataset of the schema's kind has.
std::vector<SchemaOption> options_for(const idl::Schema& schema);
/// Those of them that `alter` takes as they are.
std::vector<SchemaOption> alterable_options();

/// Sets the job's schema and its `stated` options. Its mode says whether they have to be complete.
void read_schema(const Options& options, idl::Job& job);

/// A schema for each measure that the job itself names; none if it leaves them to the dataset.
std::vector<idl::Schema> stated_views(const idl::Job& job);

}  // namespace storyboard
