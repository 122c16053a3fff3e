#pragma once

#include "common/measure/entry_code.h"
#include "common/measure/quantiles/buckets/histogram_code.h"
#include "common/measure/quantiles/chunking.h"

namespace storyboard {

/// Writes summaries of numbers: their moments unless they are exact, then their values, with
/// weights unless those follow from the chunking. Their histograms are their annexes.
class ValueCode final : public EntryCode {
 public:
  explicit ValueCode(Chunking chunking, bool sums_pages = false)
      : chunking_(chunking), sums_pages_(sums_pages) {}

  void put_records(std::span<const Entry> records, BitWriter& out) override;
  Weight get_records(BitReader& in, std::vector<Entry>& records) override;
  void put(const Summary& summary, BitWriter& out) override;
  void get(BitReader& in, Summary& summary) override;

  std::string put_annexes(std::span<const Summary> inexact) const override {
    return encode_histograms(inexact, sums_pages_);
  }
  void get_annexes(std::string_view bytes, std::span<Summary> inexact,
                   AnnexPart part) const override {
    decode_histograms(bytes, inexact, part);
  }

 private:
  std::span<Entry> get_values(BitReader& in, size_t count, std::vector<Entry>& entries);
  Moments get_moments(BitReader& in);

  Chunking chunking_;
  bool sums_pages_;
  NumberCode values_, extremes_, sum_;
  WeightCode weights_;
};

}  // namespace storyboard
