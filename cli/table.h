#pragma once

#include <string>

#include "reducer/query/cells.h"

namespace storyboard {

/// An answer for a person at a terminal. What all rows share stands once, above the table.
std::string answer_table(const idl::Query& query, const idl::Answer& answer);

/// Lines that all have the same cells, under their names.
std::string plain_table(const std::vector<Cells>& lines);

}  // namespace storyboard
