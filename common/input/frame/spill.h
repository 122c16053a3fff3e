#pragma once

#include <string>

#include "common/base/file.h"
#include "common/input/table/typed_column.h"

namespace storyboard {

/// Batches of values in a scratch file without a name. Once all are written, any thread may read.
class Spill {
 public:
  explicit Spill(const std::string& scratch) : file_(File::temporary(scratch)) {}

  /// Where the next batch goes.
  int64_t size() const { return size_; }
  void write(LogicalType::Storage storage, StoredValues& values);
  /// Reads the batch at `offset` as TypedColumn::fetch() does, and moves on past it.
  void read(LogicalType::Storage storage, int64_t& offset, StoredValues& values) const;

 private:
  File file_;
  int64_t size_ = 0;
  std::string buffer_;
};

}  // namespace storyboard
