#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "common/input/csv_tokenizer.h"
#include "common/input/time.h"
#include "common/summary/item_table.h"

namespace storyboard {

/// Rows as records, column by column. All that are in use have the same length.
struct ParsedRows {
  std::vector<Key> keys;
  std::vector<int64_t> times;
  /// Empty if rows have no weights.
  std::vector<Weight> weights;
  /// Each row's dimension values, each followed by a zero byte. The text is padded. Empty if there
  /// are no dimensions.
  std::vector<std::string_view> series;

  /// Of the rows that were left out.
  int64_t missing = 0;
  std::vector<RowFault> faults;  // in the order of their lines
};

/// Which of a file's columns plays which part.
struct ColumnRoles {
  int measure = 0;
  bool measure_is_item = false;
  std::optional<int> time;
  std::optional<int> weight;
  std::vector<int> dimensions;

  /// The columns that a tokenizer has to keep, in the order that RowParser expects.
  std::vector<int> wanted() const;
};

/// Turns text fields into records. A row whose measure is missing is only counted, a row of weight
/// zero is dropped, and any other row that cannot be used becomes a fault.
class RowParser {
 public:
  /// Long items are entered in `items`, which outlives the parser.
  RowParser(ColumnRoles roles, TimeParser time_parser, ItemTable& items);

  /// The rows that the tokenizer took last; valid until either is used again.
  const ParsedRows& parse(const CsvTokenizer& tokenizer);

 private:
  using Fields = std::span<const std::string_view>;

  void parse_values(Fields fields);
  void parse_items(Fields fields);
  void parse_times(Fields fields);
  void parse_weights(Fields fields);
  void join_dimensions(size_t first_slot);
  void skip_missing(size_t row);
  void reject(size_t row, int column, std::string_view field, std::string_view reason);
  void drop(size_t row);
  void close_gaps();

  ColumnRoles roles_;
  TimeParser time_parser_;
  ItemTable* items_;
  const CsvTokenizer* tokenizer_ = nullptr;
  ParsedRows rows_;
  std::vector<uint8_t> dropped_;
  bool any_dropped_ = false;
  std::string series_text_;
};

}  // namespace storyboard
