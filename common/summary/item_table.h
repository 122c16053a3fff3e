#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstring>
#include <deque>
#include <string>
#include <string_view>

#include "common/summary/entry.h"

namespace storyboard {

/// An item of up to eight bytes is its own key: its bytes, first byte on top, then zeros. Most
/// items are that short, and are sorted and counted as integers.
constexpr size_t kShortItemBytes = sizeof(Key);

/// Longer items are numbered from here by an ItemTable. No UTF-8 text starts with this byte.
constexpr Key kFirstLongItem = Key{0xff} << 56;

/// For an item of one to eight bytes, where eight bytes can be read at its start.
inline Key padded_item_key(std::string_view item) {
  Key word = 0;
  std::memcpy(&word, item.data(), sizeof word);
  return __builtin_bswap64(word) & (~Key{0} << (64 - 8 * item.size()));
}

/// Translates between items and keys. A long item's key means something in its own table only.
/// Items are non-empty and pass is_text().
class ItemTable {
 public:
  ItemTable() = default;
  ItemTable(ItemTable&&) = default;
  ItemTable& operator=(ItemTable&&) = default;
  ItemTable(const ItemTable&) = delete;
  ItemTable& operator=(const ItemTable&) = delete;
  ~ItemTable() = default;

  Key key(std::string_view item);
  std::string item(Key key) const;
  bool has_long_items() const { return !long_items_.empty(); }

 private:
  std::deque<std::string> long_items_;  // never moves its elements, which keys_ points into
  absl::flat_hash_map<std::string_view, Key> keys_;
};

}  // namespace storyboard
