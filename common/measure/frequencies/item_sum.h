#pragma once

#include <absl/functional/function_ref.h>

#include "common/measure/frequencies/item_counts.h"
#include "common/measure/sum.h"

namespace storyboard {

/// The sum of summaries of items. It is exact while they have no more distinct items than the
/// purpose's capacity. It holds up to twice that many, and then forgets the smallest counts.
class ItemSum final : public Sum {
 public:
  explicit ItemSum(const Purpose& purpose) : purpose_(&purpose) {}

  /// Takes what take() returned. See MeasureKind::amend().
  static void amend(std::string_view known, Summary& summary);

  /// Returns the floor of a saved sum, and shows `visit` each item with its doubt less that floor.
  /// Throws DamagedData.
  static Weight read(const Saved& saved,
                     absl::FunctionRef<void(std::string_view, ItemCounts::Count)> visit);

  void add(const ReadyPage& ready, size_t first, size_t count) override;
  void add(std::string_view item, Weight count) { counts_.of(item).seen += count; }
  void absorb(const Saved& saved, Weight total, ErrorRange error) override;

  int64_t bytes() const override { return int64_t{sizeof *this} + counts_.bytes(); }
  /// The table doubles as it grows, and is copied when it forgets.
  int64_t headroom() const override { return counts_.bytes(); }

  Saved save() override;
  std::string take(Batch& records) override;

  /// In an answer each item has a doubt of its own. Only take() turns those into an error.
  ErrorRange error() const override { return error_; }
  void answer(ErrorRange error, idl::Row& row) const override;

 private:
  void forget_if_full();
  void answer_top(ErrorRange error, idl::Row& row) const;

  const Purpose* purpose_;
  mutable ItemCounts counts_;  // looking an item up enters it, with a count of none
  Weight total_ = 0;           // of the records, which the entries do not add up to
  bool has_inexact_ = false;
  ErrorRange error_;
};

/// In moving_items.cc. See MeasureKind::new_moving_sum().
std::unique_ptr<MovingSum> new_moving_items(const Purpose& purpose,
                                            std::span<const MovingSum::Step> steps);

}  // namespace storyboard
