#pragma once

#include <absl/container/flat_hash_map.h>

#include "common/measure/entry_code.h"

namespace storyboard {

/// Writes summaries of items. A page starts with a dictionary, which numbers its items from the
/// heaviest down so that usual items have small codes. A summary lists codes and weights.
class ItemCode final : public EntryCode {
 public:
  void put_shared(const Page& page, std::string& out) override;
  void get_shared(ByteReader& in, ItemTable& items) override;
  void put_records(std::span<const Entry> records, BitWriter& out) override;
  Weight get_records(BitReader& in, std::vector<Entry>& records) override;
  void put(const Summary& summary, BitWriter& out) override { put_records(summary.entries, out); }
  void get(BitReader& in, Summary& summary) override;

 private:
  absl::flat_hash_map<Key, uint64_t> codes_;  // each item's code, when writing
  std::vector<Key> keys_;                     // each code's item, when reading
  PositionalCode steps_;
  WeightCode weights_;
  std::vector<Entry> entries_;
};

}  // namespace storyboard
