#pragma once

#include <string>

#include "common/base/bytes.h"
#include "common/summary/coding/number_code.h"
#include "common/summary/page.h"

namespace storyboard {

/// Writes or reads what the summaries of one page hold besides their place, total and errors. It
/// learns as it goes, so each page needs a new one. docs/format.md has the layout.
class EntryCode {
 public:
  virtual ~EntryCode() = default;

  /// What all of a page's summaries share, such as a dictionary. It comes before the first.
  virtual void put_shared(const Page& /*page*/, std::string& /*out*/) {}
  virtual void get_shared(ByteReader& /*in*/, ItemTable& /*items*/) {}

  /// The entries of an exact summary. get_records() appends them, and returns their weight. Each
  /// get_ method throws DamagedData.
  virtual void put_records(std::span<const Entry> records, BitWriter& out) = 0;
  virtual Weight get_records(BitReader& in, std::vector<Entry>& records) = 0;

  /// A summary that is not exact. get() takes one that has its form and its total.
  virtual void put(const Summary& summary, BitWriter& out) = 0;
  virtual void get(BitReader& in, Summary& summary) = 0;

  /// The annexes of a page's inexact summaries, which come after the last summary.
  virtual std::string put_annexes(std::span<const Summary> /*inexact*/) const { return ""; }
  virtual void get_annexes(std::string_view bytes, std::span<Summary> /*inexact*/,
                           AnnexPart /*part*/) const {
    if (!bytes.empty()) throw DamagedData("a page has a wrong length");
  }
};

/// The number of a summary's entries and their weights, which every kind writes alike.
class WeightCode {
 public:
  void put_count(size_t count, BitWriter& out) { count_.put(out, count); }
  size_t get_count(BitReader& in) {
    const size_t count = count_.get(in);
    if (count > in.remaining()) throw DamagedData("a count exceeds the data");
    return count;
  }

  void put_weights(std::span<const Entry> entries, BitWriter& out);
  /// Reads the weights of entries that have the weight 1 so far, as most will keep. Returns the
  /// sum of the weights.
  Weight get_weights(BitReader& in, std::span<Entry> entries) {
    return weights_.is_at_rest(entries.size()) && in.skip_ones(entries.size())
               ? std::ssize(entries)
               : get_each(in, entries);
  }

 private:
  Weight get_each(BitReader& in, std::span<Entry> entries);

  AdaptiveCode count_;
  PositionalCode weights_;
};

/// Writes entries with ascending keys, as they pass between servers.
void put_entries(std::string& out, std::span<const Entry> entries);
/// Reads such entries, and takes their weights off `total`. Throws DamagedData if it is too little.
std::vector<Entry> read_entries(ByteReader& in, Weight& total);

/// A decoded count. Throws DamagedData unless it lies in [0, most].
inline int64_t checked_count(uint64_t value, int64_t most = kMaxWeight) {
  if (value > static_cast<uint64_t>(most)) throw DamagedData("a count is out of range");
  return static_cast<int64_t>(value);
}

inline void put_range(std::string& out, ErrorRange range) {
  put_varint(out, -range.low);
  put_varint(out, range.high);
}
inline ErrorRange read_range(ByteReader& in) {
  return {-checked_count(in.varint()), checked_count(in.varint())};
}

}  // namespace storyboard
