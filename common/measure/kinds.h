#pragma once

#include <vector>

#include "common/measure/measure_kind.h"

namespace storyboard {

// A measure is a column and what is kept of it: its quantiles, its frequencies or its distinct
// count. Each of those kinds has a folder here, and the rest of the code knows it only as a
// MeasureKind.

/// All kinds, in the order of their numbers.
std::vector<idl::Measure::type> measure_kinds();

/// Throws a UsageError for a kind that is not known.
const MeasureKind& kind_of(idl::Measure::type kind);
inline const MeasureKind& kind_of(const Schema& schema) { return kind_of(schema.measure); }

/// How a view's cells are summarised. Throws a UsageError if its kind has no cubes.
const CubeKind& cubes_of(const Schema& schema);

/// A sum of the kind that the purpose's schema has. The purpose outlives it.
std::unique_ptr<Sum> new_sum(const Purpose& purpose);

/// The relative error that a view's new summaries promise, or 0 if they promise none.
double promised_error(const Schema& schema);

/// The schema with this measure, and with the defaults of the options that its kind does not take.
Schema with_measure(const Schema& schema, idl::Measure::type kind, std::string column);

}  // namespace storyboard
