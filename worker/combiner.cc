#include "worker/combiner.h"

#include <algorithm>
#include <utility>

#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

/// A segment with fewer records than this is not examined for repeats.
constexpr size_t kLeastRecords = 4096;

/// Values are added up if they come so often on average, since entries with weights take three
/// times as long to sort as bare keys.
constexpr size_t kLeastRepeats = 4;

constexpr int kSampleBits = 4;

}  // namespace

void Combiner::write(std::span<Key> keys, std::span<Weight> weights, PacketWriter& out) {
  if (items_->has_long_items()) keys = keys.first(write_long_items(keys, weights, out));
  const bool combines = repeat_a_lot(keys);
  if (weights.empty() && !combines) return out.write(keys);
  batch_.entries.clear();
  if (weights.empty()) {
    count_keys(keys, batch_.entries);
  } else {
    for (size_t i = 0; i < keys.size(); ++i) batch_.entries.emplace_back(keys[i], weights[i]);
    if (combines) consolidate(batch_.entries);
  }
  out.write(batch_.entries);
}

size_t Combiner::write_long_items(std::span<Key> keys, std::span<Weight> weights,
                                  PacketWriter& out) {
  const std::span<const HashedText> texts = items_->long_items().texts();
  counts_.resize(texts.size());
  counted_.resize(std::max(counted_.size(), std::min(keys.size(), texts.size()) + 1));
  size_t others = 0;
  size_t distinct = 0;
  for (size_t i = 0; i < keys.size(); ++i) {
    if (keys[i] < kFirstLongItem) {
      if (!weights.empty()) weights[others] = weights[i];
      keys[others++] = keys[i];
      continue;
    }
    const auto number = static_cast<uint32_t>(keys[i] - kFirstLongItem);
    counted_[distinct] = number;
    distinct += counts_[number] == 0 ? 1 : 0;
    counts_[number] += weights.empty() ? 1 : weights[i];
  }
  for (size_t first = 0; first < distinct; first += PacketWriter::kPacketRecords) {
    batch_.long_entries.resize(std::min(distinct - first, PacketWriter::kPacketRecords));
    const uint32_t* number = &counted_[first];
    for (LongEntry& entry : batch_.long_entries) {
      entry = {texts[*number], std::exchange(counts_[*number], 0)};
      __builtin_prefetch(texts[*number++].text.data());
    }
    out.write(batch_.long_entries);
  }
  return others;
}

// A sample by hash has all the records of the values that it takes, and so tells how many there
// are.
bool Combiner::repeat_a_lot(std::span<const Key> keys) {
  if (keys.size() < kLeastRecords) return false;
  sample_.clear();
  for (const Key key : keys) {
    if ((key ^ key >> 32) * Random::kGoldenStep >> (64 - kSampleBits) == 1) sample_.push_back(key);
  }
  sort_keys(sample_);
  const size_t distinct = std::unique(sample_.begin(), sample_.end()) - sample_.begin();
  return (distinct << kSampleBits) * kLeastRepeats <= keys.size();
}

}  // namespace storyboard
