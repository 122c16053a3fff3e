#pragma once

#include <map>
#include <span>
#include <vector>

#include "common/input/item_column.h"
#include "common/input/shared_columns.h"
#include "common/input/values/number_reader.h"
#include "common/summary/records/item_table.h"

namespace storyboard {

/// One view's records of some rows, column by column. All that are in use have the same length.
struct ParsedRows {
  std::span<const Key> keys;
  std::span<const int64_t> times;
  /// Empty if rows have no weights.
  std::span<const Weight> weights;
  /// The number of each row's series. Empty if there are no dimensions, and all rows are of series
  /// 0.
  std::span<const uint64_t> series;
  idl::RowCounts counts;
};

/// Turns fields into records for each view, just as if it were the only one. A row whose measure is
/// missing is only counted, a row of weight zero is dropped, and any other row that cannot be used
/// is bad.
class RowParser {
 public:
  /// For a file with this layout. Throws as find_column() does.
  RowParser(std::span<const idl::Schema> views, const idl::Layout& layout, TimeRange allowed);
  RowParser(const RowParser&) = delete;
  RowParser& operator=(const RowParser&) = delete;

  /// The columns that parse() takes.
  std::vector<Wanted> wanted() const { return roles_.wanted(); }
  /// What the keys and numbers in a view's records stand for, since the last forget(). A long item
  /// may have several keys. A series' key is its dimension values, each followed by a zero byte.
  const ItemTable& items(size_t view) const { return measures_[view].items.items(); }
  const TextIndex& series_keys(size_t view) const { return measures_[view].shared->series_keys(); }

  /// The memory that those take.
  int64_t bytes() const;
  void forget();

  /// The results below are valid as long as the rows are, or until the next call.
  void parse(const Rows& rows);

  const ParsedRows& records(size_t view) const { return measures_[view].records; }
  /// For all views together, as in idl::ScanTotals.
  const idl::RowCounts& counts() const { return counts_; }
  /// One for each row that is bad for any view, in the order of their lines.
  const std::vector<RowFault>& faults() const { return faults_; }

 private:
  /// The column of one view.
  struct Measure {
    NumberReader numbers;
    const SharedColumns* shared = nullptr;
    ItemColumn items;
    std::vector<Key> keys;
    RowMarks marks;
    ParsedRows records;
    // The shared columns without the rows that it leaves out, if there are any.
    std::vector<int64_t> times;
    std::vector<Weight> weights;
    std::vector<uint64_t> series;
  };

  void select_records(Measure& measure, const Rows& rows);
  void find_faults(const Rows& rows);

  ColumnRoles roles_;
  int64_t segment_seconds_;
  /// One, unless views differ in the style of their numbers, which weights then follow.
  std::map<NumberStyle, SharedColumns> shared_;
  std::vector<Measure> measures_;
  idl::RowCounts counts_;
  std::vector<RowFault> faults_;
};

}  // namespace storyboard
