#include "reducer/query/item_accumulator.h"

#include <algorithm>
#include <functional>

namespace storyboard {

void ItemAccumulator::add(std::string_view item, Weight weight) {
  const absl::string_view key(item.data(), item.size());
  counts_.try_emplace(key, Count{0, floor_}).first->second.seen += weight;
  if (counts_.size() > 2 * capacity_) evict();
}

void ItemAccumulator::merge(std::span<const std::pair<std::string, Count>> items, Weight floor) {
  // Every item gets the other's floor as doubt, and those that it lists their own in its place.
  for (auto& [item, count] : counts_) count.doubt += floor;
  floor_ += floor;
  for (const auto& [item, theirs] : items) {
    Count& count = counts_.try_emplace(item, Count{0, floor_}).first->second;
    count.seen += theirs.seen;
    count.doubt += theirs.doubt - floor;
  }
  if (counts_.size() > 2 * capacity_) evict();
}

void ItemAccumulator::evict() {
  std::vector<Weight> most;
  most.reserve(counts_.size());
  for (const auto& [item, count] : counts_) most.push_back(count.most());
  const auto cutoff = most.begin() + static_cast<std::ptrdiff_t>(capacity_);
  std::ranges::nth_element(most, cutoff, std::greater());
  floor_ = std::max(floor_, *cutoff);
  absl::erase_if(counts_, [&](const auto& entry) { return entry.second.most() <= floor_; });
}

ItemAccumulator::Count ItemAccumulator::count(std::string_view item) const {
  const auto found = counts_.find(absl::string_view(item.data(), item.size()));
  return found == counts_.end() ? Count{0, floor_} : found->second;
}

std::pair<std::vector<std::pair<std::string, ItemAccumulator::Count>>, Weight> ItemAccumulator::top(
    size_t k) const {
  std::vector<const decltype(counts_)::value_type*> entries;
  entries.reserve(counts_.size());
  for (const auto& entry : counts_) entries.push_back(&entry);
  const auto end = entries.begin() + static_cast<std::ptrdiff_t>(std::min(k, entries.size()));
  std::ranges::partial_sort(entries, end, [](const auto* left, const auto* right) {
    return std::tie(right->second.seen, left->first) < std::tie(left->second.seen, right->first);
  });

  std::vector<std::pair<std::string, Count>> listed;
  for (auto entry = entries.begin(); entry != end; ++entry) listed.emplace_back(**entry);
  Weight others = floor_;
  for (auto entry = end; entry != entries.end(); ++entry) {
    others = std::max(others, (*entry)->second.most());
  }
  return {std::move(listed), others};
}

}  // namespace storyboard
