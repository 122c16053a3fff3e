#pragma once

#include <optional>
#include <span>
#include <vector>

#include "common/summary/entry.h"

namespace storyboard {

/// Adds up the entries of quantile summaries: exactly while they have at most `capacity` distinct
/// values, and past that as a VarOpt sample of known error. Holds up to twice the capacity.
class RankAccumulator {
 public:
  explicit RankAccumulator(size_t capacity) : capacity_(capacity) {}

  void add(std::span<const Entry> entries);

  /// Ends the adding. Required by all that follow.
  void finish();

  /// The most by which sampling has changed any rank.
  Weight error() const { return error_; }
  /// The weight at or below `key`.
  Weight rank(Key key) const;
  /// The least key whose rank is at least `rank`, if there is one.
  std::optional<Key> select(Weight rank) const;

 private:
  void compact();

  size_t capacity_;
  std::vector<Entry> entries_;  // after finish(), each with its rank for a weight
  Weight error_ = 0;
};

}  // namespace storyboard
