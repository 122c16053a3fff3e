#include "common/input/code_memo.h"

namespace storyboard {
namespace {

/// For each row of a batch, so that clearing the memo for a tiny row group takes little time.
constexpr size_t kCombinationsPerRow = 128;

/// Neither an item's key nor a series' number.
constexpr uint64_t kUnknown = ~uint64_t{0};

}  // namespace

bool CodeMemo::combine(std::span<const Fields> columns, size_t rows) {
  combinations_.clear();
  std::vector<int64_t> dictionaries;
  size_t count = 1;
  for (const Fields& column : columns) {
    if (column.dictionary.codes.empty() ||
        column.dictionary.size > kCombinationsPerRow * rows / count)
      return false;
    count *= column.dictionary.size;
    dictionaries.push_back(column.dictionary.id);
  }
  if (dictionaries != dictionaries_) {
    dictionaries_ = dictionaries;
    results_.assign(count, kUnknown);
  }
  combinations_.resize(rows);
  for (const Fields& column : columns) {
    const auto size = static_cast<uint32_t>(column.dictionary.size);
    for (size_t row = 0; row < rows; ++row)
      combinations_[row] = combinations_[row] * size + column.dictionary.codes[row];
  }
  return true;
}

std::span<const uint32_t> CodeMemo::recall(std::span<const Fields> columns,
                                           std::span<uint64_t> results) {
  const auto rows = static_cast<uint32_t>(results.size());
  if (!combine(columns, rows)) {
    while (all_rows_.size() < rows) all_rows_.push_back(static_cast<uint32_t>(all_rows_.size()));
    return std::span(all_rows_).first(rows);
  }
  unknown_rows_.resize(rows);
  size_t unknown = 0;
  for (uint32_t row = 0; row < rows; ++row) {
    results[row] = results_[combinations_[row]];
    unknown_rows_[unknown] = row;
    unknown += results[row] == kUnknown ? 1 : 0;
  }
  return std::span(unknown_rows_).first(unknown);
}

}  // namespace storyboard
