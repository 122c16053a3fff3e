#pragma once

#include "reducer/query/subject.h"

namespace storyboard {

/// Subject::rows() for a query with moving windows, which end where the evaluation's windows do.
idl::Answer moving_rows(const Subject& subject, Evaluation&& evaluation);

}  // namespace storyboard
