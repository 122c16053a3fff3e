#include "common/measure/frequencies/item_code.h"

#include <algorithm>
#include <tuple>

#include "common/summary/coding/compression.h"
#include "common/summary/records/sort.h"

namespace storyboard {

void ItemCode::put_shared(const Page& page, std::string& out) {
  for (const Entry& entry : page.records) codes_[entry.key] += entry.weight;
  for (const Summary& summary : page.inexact) {
    for (const Entry& entry : summary.entries) codes_[entry.key] += entry.weight;
  }
  std::vector<Key> short_items(codes_.size());
  std::vector<std::tuple<Weight, std::string_view, Key>> ranking;
  ranking.reserve(codes_.size());
  for (const auto& [key, weight] : codes_) {
    Key& room = short_items[ranking.size()];
    ranking.emplace_back(-static_cast<Weight>(weight), page.items.item(key, room), key);
  }
  std::ranges::sort(ranking);
  std::string text;
  uint64_t code = 0;
  for (const auto& [weight, item, key] : ranking) {
    codes_[key] = code++;
    text.append(item).push_back('\0');
  }
  put_packed(out, text);
}

void ItemCode::get_shared(ByteReader& in, ItemTable& items) {
  keys_ = items.adopt(read_packed(in));
}

void ItemCode::put_records(std::span<const Entry> records, BitWriter& out) {
  weights_.put_count(records.size(), out);
  entries_.assign(records.begin(), records.end());
  for (Entry& entry : entries_) entry.key = codes_.at(entry.key);
  sort_entries(entries_);
  steps_.start(entries_.size());
  for (size_t i = 0; i < entries_.size(); ++i)
    steps_.at(i).put(out, entries_[i].key - (i == 0 ? 0 : entries_[i - 1].key + 1));
  weights_.put_weights(entries_, out);
}

void ItemCode::get(BitReader& in, Summary& summary) {
  if (summary.form == Summary::Form::kChunked) throw DamagedData("items cannot come in chunks");
  get_records(in, summary.entries);
}

Weight ItemCode::get_records(BitReader& in, std::vector<Entry>& records) {
  const size_t count = weights_.get_count(in);
  records.resize(records.size() + count);
  const std::span<Entry> entries = std::span(records).last(count);
  steps_.start(entries.size());
  size_t code = 0;
  for (size_t i = 0; i < entries.size(); ++i) {
    code += checked_count(steps_.at(i).get(in));
    if (code >= keys_.size()) throw DamagedData("an item is not in the dictionary");
    entries[i] = {keys_[code++], 1};
  }
  return weights_.get_weights(in, entries);
}

}  // namespace storyboard
