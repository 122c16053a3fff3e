#pragma once

#include <span>
#include <vector>

#include "common/summary/records/records.h"

namespace storyboard {

// Sorting with the widest vectors that the CPU has. The results do not depend on which those are.

/// If not, the functions below use std::sort.
bool can_sort_with_vectors();

void sort_keys(std::span<Key> keys);

/// By key, then by weight.
void sort_entries(std::span<Entry> entries);

/// By key alone, which is quicker, but takes a copy of the entries.
void sort_by_key(std::vector<Entry>& entries);

/// Sorts by key and leaves one entry for each key, with the sum of its weights.
void consolidate(std::vector<Entry>& entries);
void consolidate(std::vector<LongEntry>& entries);

/// Sorts `keys` and appends each distinct one to `out`, weighted by how often it occurs.
void count_keys(std::span<Key> keys, std::vector<Entry>& out);

}  // namespace storyboard
