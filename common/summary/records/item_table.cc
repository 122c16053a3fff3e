#include "common/summary/records/item_table.h"

#include <algorithm>

#include "common/base/errors.h"
#include "common/base/text.h"

namespace storyboard {
namespace {

std::string_view short_item_in(Key& room, Key key) {
  room = __builtin_bswap64(key);
  return {reinterpret_cast<const char*>(&room), kShortItemBytes - std::countr_zero(key) / 8};
}

}  // namespace

Key short_item_key(std::string_view item) {
  Key word = 0;
  std::memcpy(&word, item.data(), item.size());
  return __builtin_bswap64(word);
}

std::string item_text(Key short_item) {
  Key room = 0;
  return std::string(short_item_in(room, short_item));
}

Key ItemTable::key(std::string_view item) {
  return item.size() <= kShortItemBytes ? short_item_key(item) : key(hashed(item));
}

std::vector<Key> ItemTable::adopt(std::string_view items) {
  if (!is_utf8(items)) throw DamagedData("an item is not text");
  std::vector<Key> keys;
  for (const std::string_view item : zero_ended(items)) {
    if (item.empty()) throw DamagedData("an item is empty");
    keys.push_back(item.size() > kShortItemBytes ? kFirstLongItem + long_items_.append(hashed(item))
                                                 : short_item_key(item));
  }
  return keys;
}

std::string_view ItemTable::item(Key key, Key& room) const {
  return key >= kFirstLongItem ? long_item(key).text : short_item_in(room, key);
}

}  // namespace storyboard
