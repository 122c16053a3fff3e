#pragma once

#include "common/measure/quantiles/buckets/histogram_sum.h"
#include "common/measure/quantiles/rank_accumulator.h"
#include "common/measure/sum.h"
#include "common/summary/exact_sum.h"

namespace storyboard {

/// The sum of summaries of numbers. It adds up their entries, and beside those their moments and
/// their histograms, which stay exact.
class NumberSum final : public Sum {
 public:
  explicit NumberSum(const Purpose& purpose);

  /// With `is_kept`, the page gets the sum of each batch of its summaries. A query over a long
  /// range then adds a few sorted lists, and copies none of them.
  static std::shared_ptr<const ReadyPage> prepare(Page page, bool is_kept);
  /// Takes what take() returned. See MeasureKind::amend().
  static void amend(std::string_view known, Summary& summary);

  void add(const ReadyPage& ready, size_t first, size_t count) override;
  void absorb(const Saved& saved, Weight total, ErrorRange error) override;

  int64_t bytes() const override {
    return int64_t{sizeof *this} + ranks_.bytes() + (has_buckets_ ? buckets_.bytes() : 0);
  }
  int64_t headroom() const override {
    return ranks_.headroom() + (has_buckets_ ? 2 * buckets_.bytes() : 0);
  }

  Saved save() override;
  std::string take(Batch& records) override;
  void finish() override;

  ErrorRange error() const override { return {-ranks_.error(), ranks_.error()}; }
  void answer(ErrorRange error, idl::Row& row) const override;

 private:
  /// The least and the greatest number, and the sum of all without any rounding.
  struct ExactMoments {
    void add(const Moments& moments);
    void add(const Page::Slice& slice);

    double min = HUGE_VAL;
    double max = -HUGE_VAL;
    ExactSum sum;
  };
  struct SummedPage;

  /// A sum of exact summaries needs no buckets, unless sampling could take a quantile past the
  /// view's relative error.
  bool uses_buckets() const {
    return has_buckets_ || (ranks_.error() > 0 && bucket_shift(purpose_->schema));
  }

  const Purpose* purpose_;
  ExactMoments moments_;
  RankAccumulator ranks_;
  HistogramSum buckets_;
  bool has_inexact_ = false;
  bool has_buckets_ = false;              // whether any summary had a histogram
  const Histogram* histogram_ = nullptr;  // set by finish(), if the sum uses buckets
};

/// In moving_numbers.cc. See MeasureKind::new_moving_sum().
std::unique_ptr<MovingSum> new_moving_numbers(const Purpose& purpose,
                                              std::span<const MovingSum::Step> steps);

}  // namespace storyboard
