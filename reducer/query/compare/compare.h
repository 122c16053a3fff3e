#pragma once

#include "reducer/query/subject.h"

namespace storyboard {

/// The answer to a query that is settled and has a baseline.
idl::Answer compare(const Subject& subject, const idl::Query& query);

}  // namespace storyboard
