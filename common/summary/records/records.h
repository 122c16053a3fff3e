#pragma once

#include <absl/functional/function_ref.h>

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

/// Some of a segment's records. Weights are positive.
struct Batch {
  std::vector<Entry> entries;
  std::vector<LongEntry> long_entries;
  /// For the texts of those, unless they are held elsewhere for as long.
  TextStore texts = {};

  size_t size() const { return entries.size() + long_entries.size(); }
  Weight weight() const;
  void clear();
  void add(const Entry& entry) { entries.push_back(entry); }
  /// With a copy of its text.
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
  /// May be called any number of times. A batch lasts only as long as its visit.
  virtual void for_each(absl::FunctionRef<void(const Batch&)> visit) const = 0;
};

/// Calls `visit` with each Entry and then each LongEntry.
template <typename Visit>
void for_each_entry(const Records& records, Visit visit) {
  records.for_each([&](const Batch& batch) {
    for (const Entry& entry : batch.entries) visit(entry);
    for (const LongEntry& entry : batch.long_entries) visit(entry);
  });
}

/// Records that are one sorted batch, which must outlive this view.
class RecordsInMemory final : public Records {
 public:
  explicit RecordsInMemory(const Batch& batch) : batch_(&batch), total_(batch.weight()) {}

  Weight total() const override { return total_; }
  size_t distinct() const override { return batch_->size(); }
  void for_each(absl::FunctionRef<void(const Batch&)> visit) const override { visit(*batch_); }

 private:
  const Batch* batch_;
  Weight total_;
};

/// Finds the values at given ranks in one pass over sorted entries.
class RankPicker {
 public:
  /// `ranks` count from 1 and do not descend.
  explicit RankPicker(std::vector<Weight> ranks) : ranks_(std::move(ranks)) {
    keys_.reserve(ranks_.size());
  }

  void add(const Batch& batch);
  /// One for each rank that the entries have reached.
  const std::vector<Key>& keys() const { return keys_; }

 private:
  std::vector<Weight> ranks_;
  std::vector<Key> keys_;
  Weight seen_ = 0;
};

}  // namespace storyboard
