#include "common/input/item_column.h"

#include "common/input/values/digits.h"
#include "common/measure/measure_kind.h"

namespace storyboard {
namespace {

/// Whether the `length` bytes at the top of `key` are ASCII and not zero.
bool is_plain_text(Key key, size_t length) {
  const Key filled = key | ((kEveryByte >> 8) >> (8 * length - 8));
  return (((filled - kEveryByte) | filled) & (0x80 * kEveryByte)) == 0;
}

}  // namespace

void ItemColumn::move_to(int64_t segment) {
  constexpr size_t kCachedItems = 1 << 14;
  constexpr int64_t kLeastSegments = 8;
  first_segment_ = std::min(first_segment_, segment);
  if (items_.long_items().at_hand() < kCachedItems || segment - first_segment_ < kLeastSegments)
    return;
  items_.long_items().set_aside();
  first_segment_ = segment;
}

void ItemColumn::parse(const Fields& fields, int column, std::span<Key> keys, RowMarks& marks) {
  const auto is_sound = [&](size_t row) {
    const std::string_view fault = text_fault(fields.texts[row]);
    if (!fault.empty()) marks.reject(row, column, fields.texts[row], fault);
    return fault.empty();
  };
  TextIndex& long_items = items_.long_items();
  long_rows_.clear();
  hashes_.clear();
  for (const uint32_t row : memo_.recall({&fields, 1}, keys)) {
    const std::string_view item = fields.texts[row];
    if (item.empty()) {
      marks.set(row, RowMarks::Mark::kMissing);
    } else if (hash_seed_) {
      keys[row] = checksum(item, *hash_seed_) >> (64 - kHashBits);
      if (is_sound(row)) memo_.note(row, keys[row]);
    } else if (item.size() > kShortItemBytes) {
      long_rows_.push_back(row);
      hashes_.push_back(checksum(item));
    } else {
      keys[row] = padded_item_key(item);
      if (is_plain_text(keys[row], item.size()) || is_sound(row)) memo_.note(row, keys[row]);
    }
  }

  // An item that is found has been checked before.
  for (size_t i = 0; i < long_rows_.size(); ++i) {
    long_items.look_ahead(i, hashes_.size(), [&](size_t index) { return hashes_[index]; });
    const uint32_t row = long_rows_[i];
    const HashedText item{hashes_[i], fields.texts[row]};
    size_t number = long_items.find(item);
    if (number == TextIndex::kAbsent) {
      if (!is_sound(row)) continue;
      number = long_items.add(item);
    }
    memo_.note(row, keys[row] = kFirstLongItem + number);
  }
}

}  // namespace storyboard
