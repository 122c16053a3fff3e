#pragma once

#include <string>

#include "idl/query_types.h"

namespace storyboard {

/// One object with "rows", each on a line of its own, and "missing" if anything is.
std::string answer_json(const idl::Query& query, const idl::Answer& answer);

std::string missing_json(const std::vector<idl::Missing>& missing);

/// A header, then one line for each result, or for each row that has none. Text that a spreadsheet
/// would run as a formula gets an apostrophe in front.
std::string answer_csv(const idl::Query& query, const idl::Answer& answer);

}  // namespace storyboard
