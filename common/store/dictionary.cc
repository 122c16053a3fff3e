#include "common/store/dictionary.h"

#include <algorithm>
#include <tuple>

#include "common/base/text.h"
#include "common/store/compression.h"

namespace storyboard {

absl::flat_hash_map<Key, uint64_t> put_dictionary(std::string& out, const Page& page) {
  absl::flat_hash_map<Key, uint64_t> codes;
  for (const Summary& summary : page.summaries) {
    for (const Entry& entry : summary.entries) codes[entry.key] += entry.weight;
  }
  std::vector<std::tuple<Weight, std::string, Key>> ranking;
  ranking.reserve(codes.size());
  for (const auto& [key, weight] : codes) {
    ranking.emplace_back(-static_cast<Weight>(weight), page.items.item(key), key);
  }
  std::ranges::sort(ranking);

  std::string text;
  uint64_t code = 0;
  for (const auto& [weight, item, key] : ranking) {
    codes[key] = code++;
    text.append(item).push_back('\0');
  }
  put_packed(out, text);
  return codes;
}

std::vector<Key> read_dictionary(ByteReader& in, ItemTable& items) {
  const std::string text = read_packed(in);
  std::vector<Key> keys;
  for (const std::string_view item : dimension_values(text)) {
    if (item.empty() || !is_text(item)) throw DamagedData("an item is not text");
    keys.push_back(items.key(item));
  }
  return keys;
}

}  // namespace storyboard
