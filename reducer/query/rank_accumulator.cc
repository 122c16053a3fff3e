#include "reducer/query/rank_accumulator.h"

#include <algorithm>

#include "common/summary/pps.h"
#include "common/summary/sort.h"

namespace storyboard {

void RankAccumulator::add(std::span<const Entry> entries) {
  entries_.insert(entries_.end(), entries.begin(), entries.end());
  if (entries_.size() >= 2 * capacity_) compact();
}

void RankAccumulator::compact() {
  consolidate(entries_);
  if (entries_.size() <= capacity_) return;
  Batch all;
  all.entries = std::move(entries_);
  Summary sample = sample_ranks(RecordsInMemory(all), capacity_, 0);
  entries_ = std::move(sample.entries);
  error_ = std::min(error_ + sample.local.magnitude(), kMaxWeight);
}

void RankAccumulator::finish() {
  compact();
  Weight rank = 0;
  for (Entry& entry : entries_) entry.weight = rank += entry.weight;
}

Weight RankAccumulator::rank(Key key) const {
  const auto above = std::ranges::upper_bound(entries_, key, {}, &Entry::key);
  return above == entries_.begin() ? 0 : std::prev(above)->weight;
}

std::optional<Key> RankAccumulator::select(Weight rank) const {
  const auto found = std::ranges::lower_bound(entries_, rank, {}, &Entry::weight);
  return found == entries_.end() ? std::nullopt : std::optional(found->key);
}

}  // namespace storyboard
