#pragma once

#include <gtest/gtest.h>

#include <map>
#include <vector>

#include "common/summary/prefix_state.h"

namespace storyboard::test {

/// A segment's records, or a difference between records and estimates.
using Weights = std::map<Key, Weight>;

inline Batch batch_of(const Weights& weights) {
  Batch batch;
  for (const auto& [key, weight] : weights) batch.entries.emplace_back(key, weight);
  return batch;
}

inline Summary summarize(PrefixState& state, const Weights& segment) {
  ItemTable items;
  return state.summarize(RecordsInMemory(batch_of(segment)), items);
}

/// The same by way of a draft, which `drafter` makes. Adds what is passed on to `bytes`.
inline Summary summarize_draft(const PrefixState& drafter, PrefixState& state,
                               const Weights& segment, size_t& bytes) {
  Batch kept;
  const std::string draft =
      drafter.draft(RecordsInMemory(batch_of(segment)), [&](const Batch& batch) {
        for (const Entry& entry : batch.entries) kept.add(entry);
      });
  if (draft.empty()) return summarize(state, segment);
  bytes += draft.size() + sizeof(Entry) * kept.size();
  ItemTable items;
  return state.finish(draft, RecordsInMemory(kept), items);
}

/// Adds the segment's records to `errors` and takes its summary's entries away.
inline void add_errors(Weights& errors, const Weights& segment, const Summary& summary) {
  for (const auto& [key, weight] : segment) errors[key] += weight;
  for (const Entry& entry : summary.entries) errors[entry.key] -= entry.weight;
}

/// The extremes, over all values, of the errors in rank or else in count.
inline ErrorRange extremes(const Weights& errors, bool in_rank) {
  ErrorRange range;
  Weight error = 0;
  for (const auto& [key, difference] : errors) {
    error = (in_rank ? error : 0) + difference;
    range = hull(range, {error, error});
  }
  return range;
}

inline bool contains(ErrorRange outer, ErrorRange inner) { return hull(outer, inner) == outer; }

}  // namespace storyboard::test
