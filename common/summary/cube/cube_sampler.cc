#include "common/summary/cube/cube_sampler.h"

#include "common/base/random.h"
#include "common/summary/records/sort.h"

namespace storyboard {

void CubeSampler::note_distinct(Key key) {
  if (distinct_.size() <= few_) distinct_.insert(key);
}

void CubeSampler::add(const Records& cell, uint64_t seed) {
  Weight since_sample = Random(seed).below(stride_);
  const auto sample = [&](const auto& entries) {
    for (auto entry : entries) {
      since_sample += entry.weight;
      if (since_sample < stride_) continue;
      entry.weight = since_sample / stride_;
      samples_.add(entry);
      since_sample %= stride_;
    }
  };
  cell.for_each([&](BatchView batch) {
    sample(batch.entries);
    sample(batch.long_entries);
    if (few_ == 0 || distinct_.size() > few_) return;
    for (const Entry& entry : batch.entries) note_distinct(entry.key);
  });
}

const Batch& CubeSampler::samples() {
  consolidate(samples_.entries);
  consolidate(samples_.long_entries);
  return samples_;
}

std::vector<Key> CubeSampler::few_values() const {
  if (distinct_.size() > few_) return {};
  std::vector<Key> values(distinct_.begin(), distinct_.end());
  sort_keys(values);
  return values;
}

void CubeSampler::save(std::string& out) {
  put_batch(out, samples());
  std::vector<Key> values(distinct_.begin(), distinct_.end());
  sort_keys(values);
  put_all(out, values);
}

void CubeSampler::absorb(ByteReader& in) {
  read_batch(in, samples_);
  std::vector<Key> values;
  read_all(in, values);
  for (const Key key : values) note_distinct(key);
}

}  // namespace storyboard
