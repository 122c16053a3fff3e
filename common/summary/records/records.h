#pragma once

#include <absl/functional/function_ref.h>

#include <span>
#include <string>
#include <vector>

#include "common/base/bytes.h"
#include "common/summary/entry.h"
#include "common/summary/records/hashed_text.h"
#include "common/summary/records/text_store.h"

namespace storyboard {

/// An item that is too long to be its own key.
struct LongEntry {
  HashedText key;
  Weight weight = 0;

  bool operator==(const LongEntry&) const = default;
};

/// Some of a segment's records, which are held elsewhere. Weights are positive.
struct BatchView {
  std::span<const Entry> entries;
  std::span<const LongEntry> long_entries = {};

  size_t size() const { return entries.size() + long_entries.size(); }
  Weight weight() const {
    Weight total = 0;
    for (const Entry& entry : entries) total += entry.weight;
    for (const LongEntry& entry : long_entries) total += entry.weight;
    return total;
  }
};

/// Holds records of one segment or of several.
struct Batch {
  std::vector<Entry> entries;
  std::vector<LongEntry> long_entries;
  /// Has the texts of the long entries, unless they are held elsewhere for as long.
  TextStore texts = {};

  operator BatchView() const { return {entries, long_entries}; }
  size_t size() const { return entries.size() + long_entries.size(); }
  void clear();
  void add(const Entry& entry) { entries.push_back(entry); }
  /// Keeps a copy of the entry's text.
  void add(const LongEntry& entry) {
    long_entries.push_back({{entry.key.hash, texts.keep(entry.key.text)}, entry.weight});
  }
};

void put_batch(std::string& out, const Batch& batch);
/// Appends to `batch`.
void read_batch(ByteReader& in, Batch& batch);

/// All of one segment's records, each value once with its weight: numbers and short items in
/// ascending order, then long items in the order of HashedText. They may be too many for memory, so
/// they come in batches. No result may depend on where the batches are cut.
class Records {
 public:
  virtual ~Records() = default;
  virtual Weight total() const = 0;
  virtual size_t distinct() const = 0;
  /// Shows `visit` the batches in order. It may be called any number of times. A batch lasts only
  /// as long as its visit.
  virtual void for_each(absl::FunctionRef<void(BatchView)> visit) const = 0;
};

/// Calls `visit` with each Entry and then each LongEntry.
template <typename Visit>
void for_each_entry(const Records& records, Visit visit) {
  records.for_each([&](BatchView batch) {
    for (const Entry& entry : batch.entries) visit(entry);
    for (const LongEntry& entry : batch.long_entries) visit(entry);
  });
}

/// Records that are one sorted batch, which must outlive this view.
class RecordsInMemory final : public Records {
 public:
  explicit RecordsInMemory(BatchView batch) : RecordsInMemory(batch, batch.weight()) {}
  RecordsInMemory(BatchView batch, Weight total) : batch_(batch), total_(total) {}

  Weight total() const override { return total_; }
  size_t distinct() const override { return batch_.size(); }
  void for_each(absl::FunctionRef<void(BatchView)> visit) const override { visit(batch_); }

 private:
  BatchView batch_;
  Weight total_;
};

/// Finds the values at given ranks in one pass over sorted entries.
class RankPicker {
 public:
  /// `ranks` count from 1 and do not descend.
  explicit RankPicker(std::vector<Weight> ranks) : ranks_(std::move(ranks)) {
    keys_.reserve(ranks_.size());
  }

  void add(BatchView batch);
  /// The value at each rank that the entries have reached.
  const std::vector<Key>& keys() const { return keys_; }

 private:
  std::vector<Weight> ranks_;
  std::vector<Key> keys_;
  Weight seen_ = 0;
};

}  // namespace storyboard
