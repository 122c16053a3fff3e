#include "common/measure/quantiles/rank_accumulator.h"

#include <algorithm>
#include <utility>

#include "common/measure/quantiles/rank_sample.h"
#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

/// One lookup in one list takes about as long as sorting this many entries.
constexpr size_t kLookupCost = 32;

using Ranks = std::span<const Entry>;

size_t count_at_most(Ranks ranks, Key key) {
  return std::ranges::upper_bound(ranks, key, {}, &Entry::key) - ranks.begin();
}

}  // namespace

RankList::RankList(std::vector<Entry> entries) : ranks(std::move(entries)), added(ranks.size()) {
  consolidate(ranks);
  ranks.shrink_to_fit();
  Weight rank = 0;
  for (Entry& entry : ranks) entry.weight = rank += entry.weight;
}

std::vector<Entry> RankList::entries() const {
  std::vector<Entry> entries = ranks;
  Weight before = 0;
  for (Entry& entry : entries) entry.weight -= std::exchange(before, entry.weight);
  return entries;
}

void RankAccumulator::add(std::span<const Entry> entries, bool are_plain) {
  (are_plain ? plain_ : others_).sum.add(entries);
  count(entries.size());
}

void RankAccumulator::merge(std::vector<Entry> sorted, bool are_plain) {
  const size_t added = sorted.size();
  (are_plain ? plain_ : others_).sum.merge(std::move(sorted));
  count(added);
}

void RankAccumulator::count(size_t added) {
  held_ += added;
  if (held_ >= 2 * capacity_) compact();
}

bool RankAccumulator::try_add(const std::shared_ptr<const RankList>& list, bool is_plain) {
  if (held_ + list->added >= 2 * capacity_) return false;
  held_ += list->added;
  listed_ += list->added;
  (is_plain ? plain_ : others_).lists.push_back(list);
  return true;
}

void RankAccumulator::compact() {
  held_ = listed_ = 0;
  for (Held* const held : {&plain_, &others_}) {
    for (const auto& list : std::exchange(held->lists, {})) held->sum.add(list->entries());
    held_ += held->sum.settle().size();
  }
  if (held_ <= capacity_) return;
  join_plain(true);
  if (others_.sum.settle().size() > capacity_) {
    Batch all;
    all.entries = others_.sum.take();
    Summary sample = sample_ranks(RecordsInMemory(all), capacity_, 0);
    others_.sum.merge(std::move(sample.entries));
    error_ = std::min(error_ + sample.local.magnitude(), kMaxWeight);
  }
  held_ = others_.sum.settle().size();
}

void RankAccumulator::join_plain(bool wants_plain) {
  wants_plain |= error_ > 0;
  for (auto& list : std::exchange(plain_.lists, {})) {
    if (wants_plain) sink_(list->entries());
    others_.lists.push_back(std::move(list));
  }
  std::vector<Entry> entries = plain_.sum.take();
  if (wants_plain && !entries.empty()) sink_(entries);
  others_.sum.merge(std::move(entries));
}

std::vector<Entry> RankAccumulator::take(bool wants_plain) {
  compact();
  join_plain(wants_plain);
  return others_.sum.take();
}

void RankAccumulator::finish(size_t lookups, bool wants_plain) {
  if (held_ > capacity_ || (lists() > 1 && lookups * lists() * kLookupCost > held_)) compact();
  join_plain(wants_plain);
  if (std::vector<Entry> entries = others_.sum.take(); !entries.empty())
    others_.lists.push_back(std::make_shared<RankList>(std::move(entries)));
}

Weight RankAccumulator::rank(Key key) const {
  Weight sum = 0;
  for (const auto& list : others_.lists) {
    if (const size_t count = count_at_most(list->ranks, key); count > 0)
      sum += list->ranks[count - 1].weight;
  }
  return sum;
}

std::optional<Key> RankAccumulator::at_or_below(Key key) const {
  std::optional<Key> found;
  for (const auto& list : others_.lists) {
    if (const size_t count = count_at_most(list->ranks, key); count > 0)
      found = std::max(found.value_or(0), list->ranks[count - 1].key);
  }
  return found;
}

std::optional<Key> RankAccumulator::at_or_above(Key key) const {
  std::optional<Key> found;
  for (const auto& list : others_.lists) {
    if (const size_t count = count_at_most(list->ranks, key - 1); count < list->ranks.size())
      found = std::min(found.value_or(~Key{0}), list->ranks[count].key);
  }
  return found;
}

// A binary search in all lists at once, each time around the middle of the longest that is left.
std::optional<Key> RankAccumulator::select(Weight rank) const {
  struct Search {
    Ranks left;
    Weight below = 0;  // the rank just before what is left
    size_t cut = 0;
  };
  std::vector<Search> searches;
  searches.reserve(others_.lists.size());
  for (const auto& list : others_.lists) searches.push_back({list->ranks});

  std::optional<Key> found;
  while (!searches.empty()) {
    const Ranks longest = std::ranges::max_element(searches, {}, [](const Search& search) {
                            return search.left.size();
                          })->left;
    if (longest.empty()) break;
    const Key pivot = longest[longest.size() / 2].key;
    Weight sum = 0;
    for (Search& search : searches) {
      search.cut = count_at_most(search.left, pivot);
      sum += search.cut == 0 ? search.below : search.left[search.cut - 1].weight;
    }
    if (sum >= rank) found = pivot;
    for (Search& search : searches) {
      if (sum >= rank) {
        const bool has_pivot = search.cut > 0 && search.left[search.cut - 1].key == pivot;
        search.left = search.left.first(search.cut - (has_pivot ? 1 : 0));
      } else if (search.cut > 0) {
        search.below = search.left[search.cut - 1].weight;
        search.left = search.left.subspan(search.cut);
      }
    }
  }
  return found;
}

}  // namespace storyboard
