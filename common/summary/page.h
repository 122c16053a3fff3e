#pragma once

#include <span>
#include <vector>

#include "common/summary/summary.h"

namespace storyboard {

/// Consecutive summaries of one chain: the unit that is checksummed, read and decoded.
///
/// Thousands of small series have a few records in each segment, and a Summary for those would
/// take far longer than the records. So the entries of all exact summaries lie in one list, and
/// only the others are kept as they are.
struct Page {
  /// A summary's segment, and how much the page has up to the end of that summary.
  struct Place {
    int64_t segment = 0;
    Weight total = 0;
    uint32_t records = 0;
    uint32_t inexact = 0;
  };

  /// Some consecutive summaries of a page, which outlives the slice.
  struct Slice {
    /// The entries of the exact ones. Each summary's ascend by themselves.
    std::span<const Entry> records;
    std::span<const Summary> inexact;
    Weight total = 0;
    /// The chain's prefix error before the first summary, and after the last.
    ErrorRange before;
    ErrorRange after;
  };

  size_t size() const { return places.size(); }

  Slice slice(size_t first, size_t count) const {
    const Place from = first == 0 ? Place() : places[first - 1];
    const Place& to = places[first + count - 1];
    const auto prefix = [&](const Place& at) {
      return at.inexact == 0 ? before : inexact[at.inexact - 1].after;
    };
    return {std::span(records).subspan(from.records, to.records - from.records),
            std::span(inexact).subspan(from.inexact, to.inexact - from.inexact),
            to.total - from.total, prefix(from), prefix(to)};
  }

  /// A copy of one summary, whatever its form.
  Summary summary(size_t index) const;

  void add(Summary summary);
  /// Ends a summary whose entries have just been appended to `records`, or which has itself been
  /// appended to `inexact`. `prefix` is the chain's error before it.
  void end_summary(int64_t segment, Weight total, ErrorRange prefix) {
    if (places.empty()) before = prefix;
    places.push_back({segment, (places.empty() ? 0 : places.back().total) + total,
                      static_cast<uint32_t>(records.size()),
                      static_cast<uint32_t>(inexact.size())});
  }

  /// Keeps the memory of the lists.
  void clear();

  std::vector<Place> places;
  std::vector<Entry> records;
  std::vector<Summary> inexact;
  /// The chain's prefix error before the first summary.
  ErrorRange before;
  ItemTable items;
  /// Set by the decoder if all of the stored page's summaries are exact and small, even if it has
  /// read only the first of them.
  bool is_sparse = false;
};

}  // namespace storyboard
