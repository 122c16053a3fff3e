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

/// Fills in the prefix errors of what `make` returns, as a BlockBuilder does.
Summary with_prefix(PrefixState& state, auto make) {
  const ErrorRange before = state.error();
  ItemTable items;
  Summary summary = make(items);
  summary.before = before;
  summary.after = state.error();
  return summary;
}

/// A segment with no more than `size` values is stored exactly, and the state never sees it.
inline Summary summarize(PrefixState& state, const Weights& segment, size_t size = 0) {
  const Batch batch = batch_of(segment);
  const RecordsInMemory records(batch);
  return with_prefix(state, [&](ItemTable& items) {
    return segment.size() <= size ? exact_summary(records, items) : state.summarize(records, items);
  });
}

/// The same by way of a draft, which `drafter` makes. Adds what is passed on to `bytes`.
inline Summary summarize_draft(const PrefixState& drafter, PrefixState& state,
                               const Weights& segment, size_t& bytes, size_t size = 0) {
  if (segment.size() <= size) return summarize(state, segment, size);
  Batch kept;
  const std::string draft = drafter.draft(RecordsInMemory(batch_of(segment)), [&](BatchView batch) {
    for (const Entry& entry : batch.entries) kept.add(entry);
  });
  if (draft.empty()) return summarize(state, segment);
  bytes += draft.size() + sizeof(Entry) * kept.size();
  return with_prefix(
      state, [&](ItemTable& items) { return state.finish(draft, RecordsInMemory(kept), items); });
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
