#pragma once

#include <span>
#include <vector>

#include "common/input/fields.h"

namespace storyboard {

/// Remembers what was made of each combination of some columns' dictionary codes, so that its texts
/// are checked and hashed once and not in every row.
class CodeMemo {
 public:
  /// Sets the results that it knows, and returns the other rows. Those are all rows if a column has
  /// no dictionary, or if the combinations are too many.
  std::span<const uint32_t> recall(std::span<const Fields> columns, std::span<uint64_t> results);

  /// For one of the rows that recall() has just returned.
  void note(size_t row, uint64_t result) {
    if (!combinations_.empty()) results_[combinations_[row]] = result;
  }

  void forget() { dictionaries_.clear(); }

 private:
  /// Whether the rows have combinations.
  bool combine(std::span<const Fields> columns, size_t rows);

  std::vector<int64_t> dictionaries_;
  std::vector<uint64_t> results_;       // of each combination
  std::vector<uint32_t> combinations_;  // of each row
  std::vector<uint32_t> all_rows_;
  std::vector<uint32_t> unknown_rows_;
};

}  // namespace storyboard
