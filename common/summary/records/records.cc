#include "common/summary/records/records.h"

namespace storyboard {

Weight Batch::weight() const {
  Weight total = 0;
  for (const Entry& entry : entries) total += entry.weight;
  for (const LongEntry& entry : long_entries) total += entry.weight;
  return total;
}

void Batch::clear() {
  entries.clear();
  long_entries.clear();
  texts.clear();
}

void put_batch(std::string& out, const Batch& batch) {
  put_array(out, batch.entries);
  put_varint(out, batch.long_entries.size());
  for (const LongEntry& entry : batch.long_entries) {
    put_string(out, entry.key.text);
    put_varint(out, entry.weight);
  }
}

void read_batch(ByteReader& in, Batch& batch) {
  const std::vector<Entry> entries = in.array<Entry>();
  batch.entries.insert(batch.entries.end(), entries.begin(), entries.end());
  for (size_t left = in.count(); left > 0; --left) {
    batch.add(LongEntry{hashed(in.string()), static_cast<Weight>(in.varint())});
  }
}

void RankPicker::add(const Batch& batch) {
  const Entry* next = batch.entries.data();
  const Entry* const end = next + batch.entries.size();
  Weight seen = seen_;
  while (keys_.size() < ranks_.size()) {
    const Weight rank = ranks_[keys_.size()];
    // Four at a time, as long as that falls short.
    for (; end - next >= 4; next += 4) {
      const Weight more = (next[0].weight + next[1].weight) + (next[2].weight + next[3].weight);
      if (seen + more >= rank) break;
      seen += more;
    }
    while (seen < rank && next != end) seen += (next++)->weight;
    if (seen < rank) break;
    keys_.push_back(next[-1].key);
  }
  seen_ = seen;
}

}  // namespace storyboard
