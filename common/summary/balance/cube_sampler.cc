#include "common/summary/balance/cube_sampler.h"

#include "common/base/random.h"
#include "common/summary/sort.h"

namespace storyboard {
namespace {

constexpr Weight kNumberSamples = Weight{1} << 17;
/// Items need more, to tell the thousandth most frequent from its neighbours.
constexpr Weight kItemSamples = Weight{1} << 19;
constexpr size_t kFewValues = 2048;

}  // namespace

CubeSampler::CubeSampler(Weight total, bool of_items)
    : stride_(total / (of_items ? kItemSamples : kNumberSamples) + 1), of_items_(of_items) {}

void CubeSampler::note_distinct(Key key) {
  if (distinct_.size() <= kFewValues) distinct_.insert(key);
}

void CubeSampler::add(const Records& cell, uint64_t seed) {
  Weight since_sample = Random(seed).below(stride_);
  const auto sample = [&](const auto& entries, auto& out) {
    for (const auto& entry : entries) {
      since_sample += entry.weight;
      if (since_sample < stride_) continue;
      out.push_back(entry);
      out.back().weight = since_sample / stride_;
      since_sample %= stride_;
    }
  };
  cell.for_each([&](const Batch& batch) {
    sample(batch.entries, samples_.entries);
    sample(batch.long_entries, samples_.long_entries);
    if (of_items_ || distinct_.size() > kFewValues) return;
    for (const Entry& entry : batch.entries) note_distinct(entry.key);
  });
}

const Batch& CubeSampler::samples() {
  consolidate(samples_.entries);
  consolidate(samples_.long_entries);
  return samples_;
}

std::vector<Key> CubeSampler::few_values() const {
  if (distinct_.size() > kFewValues) return {};
  std::vector<Key> values(distinct_.begin(), distinct_.end());
  sort_keys(values);
  return values;
}

void CubeSampler::save(std::string& out) {
  put_batch(out, samples());
  std::vector<Key> values(distinct_.begin(), distinct_.end());
  sort_keys(values);
  put_array(out, values);
}

void CubeSampler::absorb(ByteReader& in) {
  read_batch(in, samples_);
  for (const Key key : in.array<Key>()) note_distinct(key);
}

}  // namespace storyboard
