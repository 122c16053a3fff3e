#pragma once

#include "reducer/query/subject.h"

namespace storyboard {

/// The whole answer to a query as its client sent it. Throws as the answer() for a dataset does.
idl::Answer answer(const Subject& subject, const idl::Query& query);

}  // namespace storyboard
