#pragma once

#include <memory>
#include <vector>

#include "common/summary/entry.h"
#include "common/summary/records/item_table.h"
#include "common/summary/records/records.h"

namespace storyboard {

/// The exact least value, greatest value and sum of some numbers.
struct Moments {
  double min = 0;
  double max = 0;
  double sum = 0;

  bool operator==(const Moments&) const = default;
};

/// The moments of records that are numbers. Their order fixes how the sum rounds.
Moments moments_of(const Records& records);

/// What a kind of measure stores with a summary besides its entries, such as a histogram. Code
/// outside that kind only carries it along.
struct Annex {
  virtual ~Annex() = default;

  /// How coarse it is, from 1. MeasureKind::relative_error_at() tells what that promises. It is 0
  /// for an annex that promises nothing, and is stored with the entries.
  virtual int64_t grade() const = 0;
  /// How many numbers it holds.
  virtual size_t size() const = 0;
};

/// A page ends once its annexes hold so many numbers, and no one annex holds as many.
constexpr size_t kPageAnnexSize = 131'072;

/// What a reader needs of a page's annexes.
struct AnnexPart {
  /// Those from this segment on are not needed.
  int64_t end = INT64_MAX;
  /// Whether all summaries will go into one sum. Then one may be given the sum of all annexes, and
  /// the others empty ones.
  bool only_sum = false;
};

/// What is stored for one segment.
struct Summary {
  enum class Form : uint8_t {
    kExact,     ///< the entries are the records
    kChunked,   ///< one entry for each chunk, whose weights follow from the total
    kWeighted,  ///< entries with weights of their own
    kSampled,   ///< the same, drawn independently of all other summaries
  };

  int64_t segment = 0;
  Form form = Form::kExact;
  Weight total = 0;
  /// Numbers in ascending order, or items of an accompanying ItemTable in any order.
  std::vector<Entry> entries;
  /// Zero for items. An exact summary needs none, since its entries tell them.
  Moments moments;
  /// Null for an exact summary.
  std::shared_ptr<const Annex> annex;

  /// The error of this summary alone.
  ErrorRange local;
  /// The error of the sum of its chain's summaries, without it and with it.
  ErrorRange before;
  ErrorRange after;
  /// If sampled: each error lies in a range of length `spread`, and its mean from 0 to `bias`.
  Weight spread = 0;
  Weight bias = 0;

  bool operator==(const Summary&) const = default;
};

/// The summary that is the records themselves. Long items are entered in `items`.
Summary exact_summary(const Records& records, ItemTable& items);
/// Appends the entries of that summary to `entries`.
void append_records(const Records& records, ItemTable& items, std::vector<Entry>& entries);

}  // namespace storyboard
