#pragma once

#include <string>
#include <vector>

#include "idl/query_types.h"

namespace storyboard {

/// One value of an answer, for any output format.
struct Cell {
  enum class Kind : uint8_t { kNull, kCount, kNumber, kText };

  std::string name;
  Kind kind = Kind::kNull;
  /// A count or number in its shortest exact form, or a user's text as it is.
  std::string text;
};

using Cells = std::vector<Cell>;

/// "from" and "to", or nothing if the row has no range.
Cells range_cells(const idl::Row& row);
/// Named after the dimensions; null if the row has no such values.
Cells group_cells(const idl::Query& query, const idl::Row& row);
/// "total", "segments", "confidence", and where they apply "min", "max", "mean", "unlisted_upper".
Cells fact_cells(const idl::Query& query, const idl::Answer& answer, const idl::Row& row);
/// For each result: its "quantile", "value" or "item", then "estimate", "lower" and "upper".
std::vector<Cells> result_cells(const idl::Row& row);
/// The same four, all null; nothing for a question that has no results.
Cells blank_result_cells(const idl::Question& question);

}  // namespace storyboard
