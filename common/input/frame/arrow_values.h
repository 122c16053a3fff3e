#pragma once

#include "common/input/frame/arrow_type.h"
#include "common/input/table/typed_column.h"

namespace storyboard {

/// Copies some rows of a batch's column, as TypedColumn::fetch() does. `before` rows of the stream
/// precede the batch. Throws an InputError for a value that has no such form.
void read_arrow_values(const ArrowColumn& column, const ArrowArray& batch, int64_t before,
                       int64_t begin, size_t rows, StoredValues& values);

}  // namespace storyboard
