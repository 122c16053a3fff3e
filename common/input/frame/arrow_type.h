#pragma once

#include <string>
#include <vector>

#include "common/input/frame/arrow_abi.h"
#include "common/input/table/logical_type.h"
#include "common/input/table/table.h"

namespace storyboard {

/// How the values of an Arrow array lie in its buffers, and what they stand for.
struct ArrowType {
  enum class Layout : uint8_t {
    kNone,  ///< it has only nulls, or is not read
    kBits,
    kFlags,   ///< booleans in bytes
    kSigned,  ///< of an integer wider than eight bytes, only those count
    kUnsigned,
    kDateMilliseconds,
    kInterval,  ///< months, days and nanoseconds
    kFloat,
    kFixedBytes,
    kOffsets,  ///< byte strings; `width` is that of an offset
    kViews,
  };

  /// Of the array itself: for a dictionary, that is the type of its indices.
  explicit ArrowType(const ArrowSchema& schema);

  Layout layout = Layout::kNone;
  /// The bytes for each row in the second buffer.
  int64_t width = 8;
  LogicalType logical;
  /// As in Table::Column.
  std::string obstacle;
  std::string unit;
};

/// A column of a stream: one of its fields, or a field of a struct among them.
struct ArrowColumn {
  std::string name;
  /// The children that lead to it from a batch.
  std::vector<int64_t> path;
  ArrowType values;
  /// Those of a dictionary's indices; kNone if it is no dictionary.
  ArrowType::Layout index_layout = ArrowType::Layout::kNone;
  int64_t index_width = 0;
};

/// `schema` is that of a struct.
std::vector<ArrowColumn> arrow_columns(const ArrowSchema& schema);

/// About the memory that an array keeps alive.
int64_t arrow_bytes(const ArrowSchema& schema, const ArrowArray& array);

}  // namespace storyboard
