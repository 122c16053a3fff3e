#pragma once

#include <absl/functional/function_ref.h>

#include <string>

#include "idl/query_types.h"

namespace storyboard {

/// Takes text a line or less at a time, so that a large answer need not be held as text too.
using TextSink = absl::FunctionRef<void(std::string_view)>;

// Each writes the answer to a query or to a comparison.

/// One object with "rows", each on a line of its own, and "missing" and "notes" if there are any.
void write_json(const idl::Query& query, const idl::Answer& answer, TextSink out);

/// A header, then one line for each result, or for each row that has none. Text that a spreadsheet
/// would run as a formula gets an apostrophe in front.
void write_csv(const idl::Query& query, const idl::Answer& answer, TextSink out);

/// A table for a person, with a line for each row. What all rows share stands once, above it.
void write_table(const idl::Query& query, const idl::Answer& answer, bool as_markdown,
                 TextSink out);

/// In the format of that name: "json", "csv", "table" or "markdown".
inline void write_answer(std::string_view format, const idl::Query& query,
                         const idl::Answer& answer, TextSink out) {
  if (format == "json") return write_json(query, answer, out);
  if (format == "csv") return write_csv(query, answer, out);
  write_table(query, answer, format == "markdown", out);
}

/// What write_table() does for a comparison.
void write_changes(const idl::Query& query, const idl::Answer& answer, bool as_markdown,
                   TextSink out);

/// The views that an answer comes from.
std::string plan_text(const idl::Answer& answer);

std::string missing_json(const std::vector<idl::Missing>& missing);

}  // namespace storyboard
