#pragma once

#include <bit>

#include "common/measure/measure_kind.h"

namespace storyboard {

// A summary of hashes has all of its segment's that lie below a limit. An item has one hash
// everywhere, so summaries agree on which items they take, and can be united.
//
// Each summary that was made from exact records is a **part**, and an item has a **mention** in
// each part whose records have it. The weight of a sample's entry is its mentions, and the sample's
// local error is the mentions that it has left out.

/// A limit on hashes with 11 significant bits, as a number that rises with it.
using Level = int64_t;

/// That of the greatest limit up to `hash`.
constexpr Level level_at(Key hash) {
  const int shift = std::max(static_cast<int>(std::bit_width(hash)) - 11, 0);
  return (Level{shift} << 10) + static_cast<Level>(hash >> shift);
}
constexpr Key limit_of(Level level) {
  const Level shift = std::max<Level>((level >> 10) - 1, 0);
  return static_cast<Key>(level - (shift << 10)) << shift;
}

/// The level of an exact summary.
constexpr Level kAllHashes = level_at(Key{1} << kHashBits);

/// The chance that a hash lies below the level's limit.
inline double rate_of(Level level) {
  return static_cast<double>(limit_of(level)) / static_cast<double>(limit_of(kAllHashes));
}

/// What a summary that is not exact has besides its entries.
struct Sampling final : Annex {
  int64_t grade() const override { return 0; }
  size_t size() const override { return 0; }

  Level level = 1;
  int64_t parts = 1;
  /// The fewest items that its records can have. Of one part, that is their number.
  Weight least = 0;
};

inline const Sampling& sampling_of(const Summary& sample) {
  return static_cast<const Sampling&>(*sample.annex);
}
inline Weight mentions_of(const Summary& sample) {
  return BatchView{sample.entries}.weight() + sample.local.high;
}

/// A summary of the `size` least hashes, which is exact if there are no more.
Summary sample_hashes(const Records& records, size_t size);

}  // namespace storyboard
