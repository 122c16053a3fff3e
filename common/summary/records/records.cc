#include "common/summary/records/records.h"

namespace storyboard {

void Batch::clear() {
  entries.clear();
  long_entries.clear();
  texts.clear();
}

void put_batch(std::string& out, const Batch& batch) {
  put_all(out, batch.entries, batch.long_entries.size());
  for (const LongEntry& entry : batch.long_entries) put_all(out, entry.key.text, entry.weight);
}

void read_batch(ByteReader& in, Batch& batch) {
  std::vector<Entry> entries;
  size_t left = 0;
  read_all(in, entries, left);
  batch.entries.insert(batch.entries.end(), entries.begin(), entries.end());
  for (; left > 0; --left) batch.add(LongEntry{hashed(in.string()), in.signed_varint()});
}

void RankPicker::add(BatchView batch) {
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
