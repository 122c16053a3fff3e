#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/input/code_memo.h"
#include "common/input/columns.h"
#include "common/input/field_check.h"
#include "common/input/values/time.h"
#include "common/summary/entry.h"
#include "common/summary/records/text_index.h"

namespace storyboard {

/// The times that rows may have, from `begin` up to but not including `end`.
struct TimeRange {
  int64_t begin = kEarliestTime;
  int64_t end = kLatestTime + 1;
};

/// Parses the columns that all measures share: the time, the weight and the dimensions.
class SharedColumns {
 public:
  /// `roles` outlives it.
  SharedColumns(const ColumnRoles& roles, NumberStyle numbers, TimeParser time_parser,
                TimeRange allowed)
      : roles_(&roles), numbers_(numbers), time_parser_(std::move(time_parser)), allowed_(allowed) {
    forget();
  }

  /// The rows have the columns of ColumnRoles::wanted().
  void parse(const Rows& rows);

  // The columns of the last rows, as in ParsedRows, but with those that are left out.
  std::span<const int64_t> times() const { return times_; }
  std::span<const Weight> weights() const { return weights_; }
  std::span<const uint64_t> series() const { return series_; }
  const RowMarks& marks() const { return marks_; }

  /// The keys of the series so far, as RowParser::series_keys() describes them.
  const TextIndex& series_keys() const { return series_keys_; }
  void forget();

 private:
  void parse_times(std::span<const std::string_view> fields);
  void convert_times(const Fields& fields);
  /// Whether typed times are all valid seconds since 1970, as far as a quick look can tell.
  bool are_plain_seconds(std::span<const int64_t> values, Fields::Kind kind);
  void check_times();
  void parse_weights(const Fields& fields);
  void find_series(std::span<const Fields> dimensions);

  /// Sets joined_ to the keys of these rows' series. Returns false if a field may not be text.
  bool join(std::span<const Fields> dimensions, std::span<const uint32_t> rows);

  const ColumnRoles* roles_;
  NumberStyle numbers_;
  TimeParser time_parser_;
  TimeRange allowed_;
  std::vector<int64_t> times_;
  std::vector<Weight> weights_;
  std::vector<uint64_t> series_;
  TextIndex series_keys_;
  CodeMemo memo_;
  std::vector<HashedText> joined_;
  std::string joined_text_;
  RowMarks marks_;
};

}  // namespace storyboard
