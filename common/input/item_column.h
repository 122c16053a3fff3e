#pragma once

#include <optional>
#include <span>
#include <vector>

#include "common/input/code_memo.h"
#include "common/input/field_check.h"
#include "common/summary/records/item_table.h"

namespace storyboard {

/// Turns the fields of one column into the keys of items.
class ItemColumn {
 public:
  /// Makes each key a hash of its item, as ValueType::kHash has it.
  void hash_with(int64_t seed) { hash_seed_ = Random(seed).next(); }

  /// Sets a key or a mark for each row. `column` is for the faults.
  void parse(const Fields& fields, int column, std::span<Key> keys, RowMarks& marks);

  /// Says which segment the next rows start in. Equal items need the same key only within a
  /// segment, so after a few segments the older ones need no longer be searched.
  void move_to(int64_t segment);

  /// Has the long items since the last forget().
  const ItemTable& items() const { return items_; }

  void forget() {
    items_ = {};
    first_segment_ = INT64_MAX;
    memo_.forget();
  }

 private:
  std::optional<uint64_t> hash_seed_;
  ItemTable items_;
  int64_t first_segment_ = INT64_MAX;  // of the items at hand in it
  CodeMemo memo_;
  // The rows at hand that have long items.
  std::vector<uint32_t> long_rows_;
  std::vector<uint64_t> hashes_;
};

}  // namespace storyboard
