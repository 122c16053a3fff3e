#pragma once

#include <absl/container/flat_hash_map.h>

#include <span>
#include <string>
#include <vector>

#include "common/summary/entry.h"

namespace storyboard {

/// Adds up the entries of frequency summaries: exactly while they have at most `capacity` distinct
/// items, and past that as SpaceSaving does. Holds up to twice the capacity, and evicts in batches.
class ItemAccumulator {
 public:
  /// The item's entries add up to at least `seen` and at most `seen` + `doubt`.
  struct Count {
    Weight seen = 0;
    Weight doubt = 0;

    Weight most() const { return seen + doubt; }
  };

  explicit ItemAccumulator(size_t capacity) : capacity_(capacity) {}

  void add(std::string_view item, Weight weight);

  /// Adds the items of another accumulator, in which no other item has more than `floor`.
  void merge(std::span<const std::pair<std::string, Count>> items, Weight floor);

  Weight floor() const { return floor_; }
  Count count(std::string_view item) const;

  /// Up to `k` items by falling count and then by item, and the most that any other can have.
  std::pair<std::vector<std::pair<std::string, Count>>, Weight> top(size_t k) const;

 private:
  void evict();

  size_t capacity_;
  absl::flat_hash_map<std::string, Count> counts_;
  Weight floor_ = 0;  // no item that is not in the table has more
};

}  // namespace storyboard
