#include "common/measure/entry_code.h"

#include <array>
#include <utility>

namespace storyboard {

void WeightCode::put_weights(std::span<const Entry> entries, BitWriter& out) {
  const auto count = static_cast<int>(entries.size());
  if (count < 64 && weights_.is_at_rest(count) && BatchView{entries}.weight() == count)
    return out.put((uint64_t{1} << count) - 1, count);
  weights_.start(entries.size());
  for (size_t i = 0; i < entries.size(); ++i) weights_.put(out, i, entries[i].weight - 1);
}

Weight WeightCode::get_each(BitReader& in, std::span<Entry> entries) {
  Weight sum = 0;
  weights_.start(entries.size());
  for (size_t i = 0; i < entries.size(); ++i) {
    entries[i].weight = checked_count(weights_.get(in, i)) + 1;
    sum = checked_count(sum + entries[i].weight);
  }
  return sum;
}

void put_entries(std::string& out, std::span<const Entry> entries) {
  put_varint(out, entries.size());
  // Moving windows save every entry, and a buffer is three times as fast as a string's push_back().
  std::array<char, 4096> buffer{};
  char* end = buffer.data();
  Key previous = 0;
  for (const Entry& entry : entries) {
    end = write_varint(end, entry.key - std::exchange(previous, entry.key));
    end = write_varint(end, entry.weight);
    if (buffer.end() - end < 2 * kLongestVarint)
      out.append(buffer.data(), std::exchange(end, buffer.data()));
  }
  out.append(buffer.data(), end);
}

std::vector<Entry> read_entries(ByteReader& in, Weight& total) {
  std::vector<Entry> entries(in.count());
  Key previous = 0;
  for (Entry& entry : entries) {
    entry.key = previous + in.varint();
    total -= entry.weight = checked_count(in.varint());
    if (total < 0 || entry.weight == 0 || entry.key < std::exchange(previous, entry.key))
      throw DamagedData("a peer's weights do not add up");
  }
  return entries;
}

}  // namespace storyboard
