#pragma once

#include <vector>

#include "common/measure/distinct/hash_sample.h"

namespace storyboard {

/// A page lists each of its hashes once, and its summaries have places in that list. So an item
/// that comes again and again takes a bit or two in each summary.
class HashCode final : public EntryCode {
 public:
  void put_shared(const Page& page, std::string& out) override;
  void get_shared(ByteReader& in, ItemTable& items) override;

  /// Only the sum of the records' weights is kept. The first entry gets all that is above 1 each.
  void put_records(std::span<const Entry> records, BitWriter& out) override;
  Weight get_records(BitReader& in, std::vector<Entry>& records) override;

  void put(const Summary& summary, BitWriter& out) override;
  void get(BitReader& in, Summary& summary) override;

 private:
  void put_places(std::span<const Entry> entries, Level level, BitWriter& out);
  /// Appends entries of weight 1, and returns them.
  std::span<Entry> get_places(BitReader& in, Level level, std::vector<Entry>& entries);
  /// How many of the page's hashes a summary of that level could have.
  size_t eligible(Level level) const;

  std::vector<Key> hashes_;
  /// For writing: where the hashes with each value of their top bits start.
  std::vector<uint32_t> starts_;
  int start_shift_ = 0;
  WeightCode weights_;
  AdaptiveCode repeats_, level_step_, parts_, least_;
  Level level_ = kAllHashes;
};

}  // namespace storyboard
