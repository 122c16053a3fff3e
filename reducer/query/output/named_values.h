#pragma once

#include <absl/functional/function_ref.h>

#include <span>
#include <string>
#include <vector>

#include "idl/query_types.h"

namespace storyboard {

/// One value of an answer, for any output format.
struct NamedValue {
  enum class Kind : uint8_t { kNull, kCount, kNumber, kText };

  std::string name;
  Kind kind = Kind::kNull;
  /// A count in digits, a number as its format shows it, or a user's text as it is.
  std::string text;
};

using NamedValues = std::vector<NamedValue>;

/// The merged questions that an answer's rows are about, also from a server that does not say.
idl::Question asked_by(const idl::Query& query, const idl::Answer& answer);
/// How many of a row's items are those of `top`.
size_t top_items_in(const idl::Question& asked, const idl::Row& row);

/// "from" and "to", or nothing if the row has no range.
NamedValues range_values(const idl::Row& row);
/// Named after the dimensions; null if the row has no such values.
NamedValues group_values(std::span<const std::string> dimensions, const idl::Row& row);
/// "total", "segments", "confidence", and where they apply "min", "max", "mean", "unlisted_upper".
NamedValues fact_values(const idl::Answer& answer, const idl::Row& row);
/// "sum", where it applies.
NamedValues sum_values(const idl::Answer& answer, const idl::Row& row);

/// Whether a result's key is not enough to tell which question it answers.
bool names_questions(const idl::Question& asked);
/// Shows `visit` each of a row's results: its "quantile", "value" or "item" if it has one, then
/// "estimate", "lower" and "upper"; for a bin the value that it lies "above"; and its "question",
/// if names_questions().
void for_each_result(const idl::Question& asked, const idl::Row& row,
                     absl::FunctionRef<void(const NamedValues&)> visit);

/// "estimate", "lower" and "upper".
NamedValues estimate_values(const idl::Estimate& estimate, bool is_set);
/// What a comparison shows of one side: its quantile, its mean or its share of the item.
double figure_of(const idl::Change& change, const idl::Row& side);
NamedValue number_value(std::string name, double value, bool is_set = true);

/// For one line of a plan.
NamedValues use_values(const idl::ViewUse& use);

}  // namespace storyboard
