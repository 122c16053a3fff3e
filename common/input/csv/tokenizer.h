#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/input/files/marks.h"
#include "idl/job_types.h"

namespace storyboard {

/// Cuts CSV text into rows and fields, by RFC 4180 with the usual leniency: a line may end in LF
/// or CRLF, rows with nothing in them are passed over, spaces around a field are not part of it
/// unless they are inside its quotes, and a quote inside an unquoted field is just a character.
class CsvTokenizer {
 public:
  /// Keeps the `wanted` columns, in that order, of rows that have `columns` fields.
  /// With `backslashes`, \" and \\ inside quotes stand for a quote and a backslash.
  CsvTokenizer(char delimiter, int columns, std::vector<int> wanted, bool backslashes = false);

  /// From now on, a row whose fields are just these names is a header that comes again, as after
  /// `cat`, and no row. A single name could as well be a value, so that is never passed over.
  /// The names outlive the tokenizer.
  void pass_over_header(std::span<const std::string> names);

  /// Takes the whole rows of `text` that start before offset `stop`, and returns the bytes that
  /// they span. `text` starts at a row, is padded, and has quoted fields unescaped in place.
  size_t tokenize(std::span<char> text, size_t stop);

  // What the last call found. Fields point into its text.
  size_t rows() const { return rows_; }
  std::span<const std::string_view> column(size_t wanted) const {
    return {fields_[wanted].data(), rows_};
  }
  std::span<const int64_t> row_lines() const { return {row_lines_.data(), rows_}; }
  /// Of the row, good or bad, that starts on `line`.
  int64_t lines_in_row(int64_t line) const;
  std::span<const RowFault> faults() const { return faults_; }

  /// As in Rows.
  std::span<const int64_t> tangled() const { return tangled_; }
  /// What to add to a message about the last row that was looked at, whole or not.
  std::string_view advice() const;

  /// Line breaks in all the text taken so far.
  int64_t lines() const { return lines_; }
  /// Those of them at which no row starts.
  const idl::OtherLines& other_lines() const { return other_lines_; }

  /// Every field of the first row of `text`, and the bytes it spans; 0 if the row is not whole.
  static size_t first_row(std::span<char> text, char delimiter, std::vector<std::string>& fields);

 private:
  struct Field {
    uint32_t begin = 0;
    uint32_t end = 0;
    bool escaped = false;
  };

  /// The next row's offset, and its first marks.
  struct Cursor {
    uint32_t offset = 0;
    size_t mark = 0;
    size_t line_break = 0;
  };

  void take_plain_rows(const char* text, size_t stop, Cursor& cursor);
  bool split_row(const char* text, Cursor& cursor);
  void keep_row(char* text);
  bool may_be_header(const char* text, uint32_t offset, const uint32_t* marks) const;
  bool is_header(char* text);
  bool spans_other_rows(const char* text, Cursor from, Cursor to) const;
  bool is_well_formed() const { return stray_text_column_ < 0 && row_.size() == columns_; }
  /// Leaves `field` with nothing more to unescape.
  std::string_view unescape(char* text, Field& field) const;

  char delimiter_;
  size_t columns_;
  std::vector<int> wanted_;
  bool backslashes_;
  std::span<const std::string> header_;
  Marks marks_;
  bool has_spaces_ = false;
  int64_t lines_ = 0;
  idl::OtherLines other_lines_;

  // The row that split_row() last read.
  std::vector<Field> row_;
  int64_t row_breaks_ = 0;
  int stray_text_column_ = -1;
  bool has_quote_after_backslash_ = false;

  size_t rows_ = 0;
  std::vector<std::vector<std::string_view>> fields_;
  std::vector<int64_t> row_lines_;
  std::vector<RowFault> faults_;
  std::vector<int64_t> tangled_;
  std::vector<std::pair<int64_t, int64_t>> tall_rows_;  // the line and the lines of each
};

}  // namespace storyboard
