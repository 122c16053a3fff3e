#pragma once

#include <vector>

#include "common/input/table/logical_type.h"
#include "common/input/table/table.h"

namespace storyboard {

/// Some rows of a column as they are stored. Its LogicalType::Storage says which member has them.
struct StoredValues {
  /// 0 for a null, and then `nulls` has a mark for every row. Otherwise that is empty.
  std::vector<int64_t> integers;
  std::vector<uint8_t> nulls;
  /// NaN for a null.
  std::vector<float> floats;
  std::vector<double> doubles;
  TextColumn texts;
};

/// Gives stored values the meaning that their text would have in a CSV file, without making that
/// text where it can be spared.
class TypedColumn : public TableColumn {
 public:
  TypedColumn(const LogicalType& type, Use use) : type_(type), speller_(type, use), use_(use) {}

  Fields read(size_t rows) final;
  std::string text_of(size_t row) const final;

 private:
  /// Puts the next rows in place of the last ones. `nulls` and `texts` come empty.
  virtual void fetch(size_t rows, StoredValues& values) = 0;

  bool is_null(size_t row) const { return !values_.nulls.empty() && values_.nulls[row] != 0; }
  Fields of_integers();
  Fields as_times();
  Fields as_numbers();
  template <typename Value>
  Fields of_floats(const std::vector<Value>& values);

  LogicalType type_;
  Speller speller_;
  Use use_;
  StoredValues values_;
  std::vector<int64_t> seconds_;
  std::vector<double> numbers_;
  Fields fields_;
};

}  // namespace storyboard
