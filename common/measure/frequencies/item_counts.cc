#include "common/measure/frequencies/item_counts.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "common/measure/entry_code.h"
#include "common/summary/records/sort.h"

namespace storyboard {

void ItemCounts::shrink_to(size_t count, Weight (*worth)(Count)) {
  if (size() <= count) return;
  std::vector<Key> worths;
  worths.reserve(size());
  for_each([&](const auto& /*item*/, Count each) { worths.push_back(worth(each)); });
  sort_keys(worths);
  const auto cutoff = static_cast<Weight>(worths[worths.size() - count - 1]);
  keep_if([&](const auto& /*item*/, Count each) {
    if (worth(each) <= cutoff) floor = std::max(floor, each.most());
    return worth(each) > cutoff;
  });
}

void ItemCounts::save(std::string& out, bool sorted) const {
  const auto put_count = [&](Count count) {
    put_varint(out, count.seen);
    put_varint(out, count.doubt);
  };
  std::vector<Key> keys;
  keys.reserve(short_.size());
  for (const auto& [key, count] : short_) keys.push_back(key);
  sort_keys(keys);
  put_varint(out, keys.size());
  Key previous = 0;
  // Neighbours share their first bytes, which become zeros and compress well.
  for (const Key key : keys) put_fixed64(out, key ^ std::exchange(previous, key));
  for (const Key key : keys) put_count(short_.at(key));

  const std::span<const HashedText> texts = long_items_.texts();
  std::vector<size_t> order(texts.size());
  std::iota(order.begin(), order.end(), 0);
  if (sorted) std::ranges::sort(order, {}, [&](size_t number) { return texts[number].text; });
  put_varint(out, order.size());
  for (const size_t number : order) {
    put_string(out, texts[number].text);
    put_count(long_[number]);
  }
}

void ItemCounts::load(ByteReader& in) {
  const auto read_count = [&] {
    return Count{checked_count(in.varint()), checked_count(in.varint())};
  };
  std::vector<Key> keys(in.count());
  Key previous = 0;
  for (Key& key : keys) {
    key = previous ^= in.fixed64();
    if (key >= kFirstLongItem) throw DamagedData("an item is not text");
  }
  short_.reserve(keys.size());
  for (const Key key : keys) of(key) = read_count();
  for (size_t left = in.count(); left > 0; --left) {
    const HashedText item = hashed(in.string());
    of(item) = read_count();
  }
}

}  // namespace storyboard
