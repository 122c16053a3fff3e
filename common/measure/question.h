#pragma once

#include <span>
#include <vector>

#include "idl/query_types.h"

namespace storyboard {

// Between processes a Question has one field set, as a union must. Inside one, a query's questions
// are **merged** into a Question that has several.

/// How much of the summaries a question needs.
enum class Depth : uint8_t {
  kTotals,   ///< only their weights, which a run's index has for whole pages
  kMoments,  ///< also their min, max and sum
  kEntries,
};

/// Of merged questions, the greatest.
Depth depth_of(const idl::Question& question);

/// Whether a query's windows may overlap or leave gaps, so that a sum has to slide over them.
bool has_moving_windows(const idl::Query& query);

/// Where two have the same field, the later one counts.
idl::Question merged(std::span<const idl::Question> questions);

/// The inverse of merged(). Those that need entries come first, and among them those that every
/// release knows.
std::vector<idl::Question> one_by_one(const idl::Question& question);

}  // namespace storyboard
