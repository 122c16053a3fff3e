#include "common/summary/records/sort.h"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <bit>
#include <functional>
#include <tuple>

namespace storyboard {
namespace {

/// The vectorised sort starts with a system call, to seed its pivots, which few elements do not
/// repay.
constexpr size_t kVectorisedFrom = 24;
/// More entries are sorted in place, since a copy of them would take much memory.
constexpr size_t kMostByWords = 1 << 15;

bool vectorised(size_t count) { return count >= kVectorisedFrom && can_sort_with_vectors(); }

const hwy::Sorter& sorter() {
  thread_local const hwy::Sorter instance;
  return instance;
}

template <typename AnyEntry>
void merge_equal_keys(std::vector<AnyEntry>& sorted) {
  if (sorted.empty()) return;
  size_t last = 0;
  for (size_t i = 1; i < sorted.size(); ++i) {
    if (sorted[i].key == sorted[last].key) {
      sorted[last].weight += sorted[i].weight;
    } else if (++last != i) {
      sorted[last] = std::move(sorted[i]);
    }
  }
  sorted.resize(last + 1);
}

/// Sorts words that have the top of `lead` and a position, which is quicker than sorting the
/// entries. `sort_alike` then gets those that the words leave in doubt.
template <typename AnyEntry, typename Lead, typename Sort>
void sort_by_words(std::vector<AnyEntry>& entries, Lead lead, Sort sort_alike) {
  const Key position_bits = std::bit_ceil(entries.size()) - 1;
  std::vector<Key> order(entries.size());
  for (size_t i = 0; i < order.size(); ++i) order[i] = (lead(entries[i]) & ~position_bits) | i;
  sort_keys(order);
  std::vector<AnyEntry> sorted;
  sorted.reserve(entries.size());
  for (const Key word : order) sorted.push_back(entries[word & position_bits]);
  entries.swap(sorted);
  if (std::ranges::is_sorted(entries, {}, &AnyEntry::key)) return;
  for (size_t first = 0, end = 1; first < order.size(); first = end++) {
    while (end < order.size() && (order[end] ^ order[first]) <= position_bits) ++end;
    const std::span<AnyEntry> alike = std::span(entries).subspan(first, end - first);
    if (!std::ranges::is_sorted(alike, {}, &AnyEntry::key)) sort_alike(alike);
  }
}

}  // namespace

void sort_keys(std::span<Key> keys) {
  if (!vectorised(keys.size())) return std::sort(keys.begin(), keys.end());
  sorter()(keys.data(), keys.size(), hwy::SortAscending());
}

void sort_entries(std::span<Entry> entries) {
  if (!vectorised(entries.size())) {
    return std::sort(entries.begin(), entries.end(), [](const Entry& left, const Entry& right) {
      return std::tie(left.key, left.weight) < std::tie(right.key, right.weight);
    });
  }
  static_assert(sizeof(Entry) == sizeof(hwy::uint128_t));
  sorter()(reinterpret_cast<hwy::uint128_t*>(entries.data()), entries.size(), hwy::SortAscending());
}

void sort_by_key(std::vector<Entry>& entries) {
  sort_by_words(entries, std::mem_fn(&Entry::key), sort_entries);
}

void consolidate(std::vector<Entry>& entries) {
  if (!std::ranges::is_sorted(entries, {}, &Entry::key)) {
    vectorised(entries.size()) && entries.size() <= kMostByWords ? sort_by_key(entries)
                                                                 : sort_entries(entries);
  }
  merge_equal_keys(entries);
}

void consolidate(std::vector<LongEntry>& entries) {
  if (!std::ranges::is_sorted(entries, {}, &LongEntry::key)) {
    sort_by_words(
        entries, [](const LongEntry& entry) { return entry.key.hash; },
        [](std::span<LongEntry> alike) { std::ranges::sort(alike, {}, &LongEntry::key); });
  }
  merge_equal_keys(entries);
}

void count_keys(std::span<Key> keys, std::vector<Entry>& out) {
  if (keys.empty()) return;
  sort_keys(keys);
  const size_t before = out.size();
  out.resize(before + keys.size());
  // Without a branch: repeats come at random, and a mispredicted one costs more than the stores.
  Entry* last = &out[before];
  Key previous = keys[0];
  Weight count = 0;
  for (const Key key : keys) {
    const auto fresh = static_cast<Weight>(key != previous);
    last += fresh;
    count = (count & (fresh - 1)) + 1;
    *last = {key, count};
    previous = key;
  }
  out.resize(last + 1 - out.data());
}

}  // namespace storyboard
