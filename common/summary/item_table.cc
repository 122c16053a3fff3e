#include "common/summary/item_table.h"

namespace storyboard {

Key ItemTable::key(std::string_view item) {
  if (item.size() <= kShortItemBytes) {
    Key word = 0;
    std::memcpy(&word, item.data(), item.size());
    return __builtin_bswap64(word);
  }
  if (const auto known = keys_.find(item); known != keys_.end()) return known->second;
  const Key key = kFirstLongItem + long_items_.size();
  keys_.emplace(long_items_.emplace_back(item), key);
  return key;
}

std::string ItemTable::item(Key key) const {
  if (key >= kFirstLongItem) return long_items_.at(key - kFirstLongItem);
  const Key word = __builtin_bswap64(key);
  return {reinterpret_cast<const char*>(&word), kShortItemBytes - std::countr_zero(key) / 8};
}

}  // namespace storyboard
