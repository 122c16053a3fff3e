#pragma once

#include "common/store/schema.h"
#include "idl/query_types.h"

namespace storyboard {

/// A query's questions, merged with the one that its order needs. Throws a UsageError.
idl::Question questions_of(const idl::Query& query);

/// Whether a measure can answer a query, whose questions_of() these are.
bool fits(const idl::Question& questions, const idl::Query& query, const Schema& schema);

/// The query as the rest of the code takes it. All its questions are merged in `question`, with
/// values in the measure's unit, and each condition with "=" has become a filter. Throws a
/// UsageError if the query is wrong in itself or does not fit the schema.
idl::Query settled(idl::Query query, const Schema& schema);

/// The checks of settled(), in validate.cc.
void validate(const idl::Query& query, const Schema& schema);

}  // namespace storyboard
