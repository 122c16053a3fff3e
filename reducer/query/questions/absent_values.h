#pragma once

#include "reducer/query/subject.h"

namespace storyboard {

/// Notes on the filters and conditions of a query that no record meets, each with the values that
/// there are. `rows` are the query's; where they show that all is well, nothing more is read.
std::vector<std::string> notes_on_values(const Subject& subject, const idl::Query& query,
                                         std::span<const idl::Row> rows);

}  // namespace storyboard
