#pragma once

#include <string>

#include "idl/query_types.h"

namespace storyboard {

/// An answer for a person at a terminal. What all rows share stands once, above the table.
std::string answer_table(const idl::Query& query, const idl::Answer& answer);

}  // namespace storyboard
