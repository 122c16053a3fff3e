#pragma once

#include <optional>
#include <vector>

#include "common/base/file.h"
#include "common/base/units.h"
#include "common/input/csv_tokenizer.h"

namespace storyboard {

constexpr int64_t kLongestRow = 16 * kMiB;

/// Reads the rows of a CSV file that start within a range of bytes, a piece at a time.
///
/// A split cannot tell by itself whether a line break lies inside quotes. guess_row_start() makes
/// a good guess, and the guess is proved by the split before it ending at just that offset.
class CsvSplitReader {
 public:
  /// A row starts at `begin`. `source` and `tokenizer` outlive the reader.
  CsvSplitReader(const Source& source, CsvTokenizer& tokenizer, int64_t begin, int64_t end);

  /// Has the tokenizer take the next piece. False at the end of the split or at a fatal fault.
  bool next();

  /// Where the next row starts.
  int64_t position() const { return position_; }
  /// A fault that hides where the next row starts, so that it cannot be skipped as a bad row.
  const std::optional<RowFault>& fatal() const { return fatal_; }

 private:
  const Source* source_;
  CsvTokenizer* tokenizer_;
  int64_t size_;
  int64_t position_;
  int64_t end_;
  std::vector<char> buffer_;
  std::optional<RowFault> fatal_;
};

/// The likeliest offset, from `offset` >= 1 on, at which a row of `columns` fields starts.
int64_t guess_row_start(const Source& source, int64_t offset, char delimiter, int columns);

}  // namespace storyboard
