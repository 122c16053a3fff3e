#pragma once

#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/random.h"
#include "common/summary/entry.h"
#include "common/summary/records/text_index.h"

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

/// For an item of one to eight bytes.
Key short_item_key(std::string_view item);

// The key of an Entry and that of a LongEntry, alike.
std::string item_text(Key short_item);
inline std::string item_text(HashedText long_item) { return std::string(long_item.text); }
inline uint64_t item_hash(Key short_item) { return Random(short_item).next(); }
inline uint64_t item_hash(HashedText long_item) { return long_item.hash; }

/// Translates between items and keys. A long item's key means something in its own table only.
/// Items are non-empty and pass is_text().
class ItemTable {
 public:
  Key key(std::string_view item);

  // For the key of an Entry and that of a LongEntry, alike.
  static Key key(Key short_item) { return short_item; }
  Key key(HashedText long_item) { return kFirstLongItem + long_items_.enter(long_item); }

  /// An item without a copy. A short item is put in `room`.
  std::string_view item(Key key, Key& room) const;

  /// Enters different items that it does not have yet, each followed by a zero byte, and returns
  /// their keys. Throws DamagedData if one is not an item.
  std::vector<Key> adopt(std::string_view items);

  /// About the memory that it takes.
  size_t bytes() const { return long_items_.bytes(); }

  bool has_long_items() const { return long_items_.size() > 0; }

  /// An item's key is kFirstLongItem plus its number there.
  TextIndex& long_items() { return long_items_; }
  const TextIndex& long_items() const { return long_items_; }
  HashedText long_item(Key key) const { return long_items_.texts()[key - kFirstLongItem]; }

 private:
  TextIndex long_items_;
};

}  // namespace storyboard
