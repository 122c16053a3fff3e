#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "common/input/fields.h"

namespace storyboard {

/// A column is read in batches of this many rows, but for the last of a row group.
constexpr int64_t kTableBatchRows = 2048;

/// Why a column of that Arrow extension type cannot be read, or "". These are stored as integers
/// that mean something else.
inline std::string extension_obstacle(std::string_view extension) {
  if (extension == "pandas.period") return "holds periods; convert it with to_timestamp()";
  return extension == "arrow.opaque" ? "has a type of its source's own; cast it there" : "";
}

/// One column of a row group.
class TableColumn {
 public:
  virtual ~TableColumn() = default;
  /// The next `rows` values, as text unless all of them fit the column's use as they are. Valid
  /// until the next call.
  virtual Fields read(size_t rows) = 0;
  /// One of those.
  virtual std::string text_of(size_t row) const = 0;
};

/// Typed columns in groups of rows: a Parquet file, or a frame.
class Table {
 public:
  struct Column {
    /// A dotted path for the field of a struct.
    std::string name;
    /// Why it cannot be read as one value for each row, or "".
    std::string obstacle;
    /// That of its numbers if it holds durations, such as "microseconds".
    std::string unit;
  };

  virtual ~Table() = default;
  virtual std::vector<Column> columns() const = 0;
  /// The rows in each.
  virtual std::vector<int64_t> row_groups() const = 0;
  /// Tells the source which bytes that column will read, and returns how many.
  virtual int64_t expect(int /*row_group*/, int /*column*/) { return 0; }
  /// The table outlives the column.
  virtual std::unique_ptr<TableColumn> open(int row_group, int column, Use use) = 0;
};

constexpr const char* kNotOneValue = "is a list or a map, and not one value for each row";

}  // namespace storyboard
