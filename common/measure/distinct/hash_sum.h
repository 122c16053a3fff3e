#pragma once

#include "common/measure/distinct/count_estimate.h"
#include "common/measure/distinct/hash_union.h"

namespace storyboard {

/// The union of summaries of hashes. It keeps all their hashes while those fit the purpose's
/// capacity, and else the least.
class HashSum final : public Sum {
 public:
  explicit HashSum(const Purpose& purpose) : purpose_(&purpose), hashes_(purpose.capacity) {}

  /// See MeasureKind::prepare(). A page that is kept has the union of its summaries.
  static std::shared_ptr<const ReadyPage> prepare(Page page, bool is_kept);
  /// Takes what take() returned. See MeasureKind::amend().
  static void amend(std::string_view known, Summary& summary);

  /// A sum that was saved, of records that weigh `total`. Throws DamagedData.
  struct Loaded {
    Loaded(const Saved& saved, Weight total);

    std::vector<Entry> marks;
    Extent extent;
  };

  void add(const ReadyPage& ready, size_t first, size_t count) override;
  void absorb(const Saved& saved, Weight total, ErrorRange error) override;

  int64_t bytes() const override { return int64_t{sizeof *this} + hashes_.bytes(); }
  /// Marks are copied to be merged.
  int64_t headroom() const override { return 2 * hashes_.bytes(); }

  Saved save() override;
  std::string take(Batch& records) override;
  void finish() override;

  /// Only take() leaves one: the mentions that the records lack.
  ErrorRange error() const override { return error_; }
  void answer(ErrorRange error, idl::Row& row) const override;

 private:
  /// Ends the adding.
  const std::vector<Entry>& settle();

  const Purpose* purpose_;
  HashUnion hashes_;
  Extent extent_;
  Weight total_ = 0;
  ErrorRange error_;
  CountEstimate estimate_;
};

/// In moving_hashes.cc. See MeasureKind::new_moving_sum().
std::unique_ptr<MovingSum> new_moving_hashes(std::span<const MovingSum::Step> steps);

}  // namespace storyboard
