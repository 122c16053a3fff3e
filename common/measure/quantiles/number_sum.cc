#include "common/measure/quantiles/number_sum.h"

#include <algorithm>

#include "common/base/heap.h"
#include "common/measure/entry_code.h"
#include "common/measure/quantiles/number_answers.h"
#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

constexpr size_t kBatch = 32;

bool has_histogram(const Page::Slice& slice) {
  return std::ranges::any_of(slice.inexact,
                             [](const Summary& each) { return each.annex != nullptr; });
}

/// Adds the slice's histograms, and counts the entries of its summaries that have none.
void count_slice(const Page::Slice& slice, HistogramSum& buckets) {
  buckets.add(slice.records);
  for (const Summary& summary : slice.inexact)
    summary.annex ? buckets.add(*histogram_of(summary)) : buckets.add(summary.entries);
}

}  // namespace

struct NumberSum::SummedPage final : ReadyPage {
  struct BatchSum {
    ExactMoments moments;
    std::shared_ptr<const RankList> entries;
    /// Null if no summary of the batch has a histogram.
    std::shared_ptr<const Histogram> histogram;
  };

  using ReadyPage::ReadyPage;

  void sum_batches() {
    for (size_t first = 0; first < page.size(); first += kBatch) {
      const Page::Slice slice = page.slice(first, std::min(kBatch, page.size() - first));
      BatchSum& sum = sums.emplace_back();
      sum.moments.add(slice);
      size_t count = slice.records.size();
      for (const Summary& summary : slice.inexact) count += summary.entries.size();
      std::vector<Entry> entries;
      entries.reserve(count);
      entries.insert(entries.end(), slice.records.begin(), slice.records.end());
      for (const Summary& summary : slice.inexact)
        entries.insert(entries.end(), summary.entries.begin(), summary.entries.end());
      sum.entries = std::make_shared<RankList>(std::move(entries));
      bytes += kNodeOverhead + int64_t{sizeof sum} + heap_bytes(sum.entries->ranks);
      if (!has_histogram(slice)) continue;
      HistogramSum buckets;
      count_slice(slice, buckets);
      sum.histogram = std::make_shared<Histogram>(buckets.histogram());
      count_bytes(*sum.histogram);
    }
  }

  void count_bytes(const Histogram& histogram) {
    bytes += histogram.bytes();
    const ValueList& list = histogram.listed;
    if (list && std::exchange(last_list, list.get()) != list.get()) bytes += heap_bytes(*list);
  }

  /// Null unless these summaries are a whole batch that has been added up.
  const BatchSum* sum_of(size_t first, size_t count) const {
    if (sums.empty() || first % kBatch != 0) return nullptr;
    return count == std::min(kBatch, page.size() - first) ? &sums[first / kBatch] : nullptr;
  }

  std::vector<BatchSum> sums;
  const void* last_list = nullptr;  // which the next histogram is likely to share
};

void NumberSum::ExactMoments::add(const Moments& moments) {
  min = std::min(min, moments.min);
  max = std::max(max, moments.max);
  sum.add(moments.sum);
}

void NumberSum::ExactMoments::add(const Page::Slice& slice) {
  for (const Summary& summary : slice.inexact) add(summary.moments);
  // Two doubles nearly always hold all of the records' sum.
  double high = 0;
  double low = 0;
  double least = min;
  double most = max;
  for (const Entry& record : slice.records) {
    const double value = value_of(record.key);
    const auto weight = static_cast<double>(record.weight);
    const auto [next_high, rounding] = two_sum(high, value * weight);
    const auto [next_low, lost] = two_sum(low, rounding);
    high = next_high;
    low = next_low;
    least = std::min(least, value);
    most = std::max(most, value);
    if (lost != 0) sum.add(lost);
    if (record.weight > 2) sum.add(std::fma(value, weight, -(value * weight)));
  }
  add({least, most, high});
  sum.add(low);
}

NumberSum::NumberSum(const Purpose& purpose)
    : purpose_(&purpose),
      ranks_(purpose.capacity, [this](std::span<const Entry> plain) { buckets_.add(plain); }) {}

std::shared_ptr<const ReadyPage> NumberSum::prepare(Page page, bool is_kept) {
  const auto ready = std::make_shared<SummedPage>(std::move(page));
  for (const Summary& summary : ready->page.inexact) {
    if (summary.annex) ready->count_bytes(*histogram_of(summary));
  }
  if (ready->page.is_sparse) return ready;
  // Also without the sums, so that no answer depends on what a cache holds.
  ready->batch = kBatch;
  if (is_kept) ready->sum_batches();
  return ready;
}

void NumberSum::add(const ReadyPage& ready, size_t first, size_t count) {
  const Page::Slice slice = ready.page.slice(first, count);
  const auto* const batch = static_cast<const SummedPage&>(ready).sum_of(first, count);
  if (batch == nullptr) {
    moments_.add(slice);
  } else {
    moments_.add({batch->moments.min, batch->moments.max, 0});
    for (const double term : batch->moments.sum.terms()) moments_.sum.add(term);
  }
  if (purpose_->depth != Depth::kEntries) return;

  const bool has_buckets = has_histogram(slice);
  has_buckets_ |= has_buckets;
  has_inexact_ |= !slice.inexact.empty();
  for (const Summary& summary : slice.inexact) {
    if (!summary.annex) buckets_.add_error(summary.local);
  }
  if (batch != nullptr && ranks_.try_add(batch->entries, !has_buckets)) {
    if (has_buckets) buckets_.add(*batch->histogram);
    return;
  }
  if (has_buckets) count_slice(slice, buckets_);
  ranks_.add(slice.records, !has_buckets);
  for (const Summary& summary : slice.inexact) {
    // Searching a few sorted lists is quicker than merging them.
    const bool is_listed =
        purpose_->question != nullptr && !purpose_->is_moving && ranks_.lists() < kBatch &&
        ranks_.try_add(std::make_shared<RankList>(summary.entries), !has_buckets);
    if (!is_listed) ranks_.add(summary.entries, !has_buckets);
  }
}

void NumberSum::absorb(const Saved& saved, Weight total, ErrorRange error) {
  moments_.add(saved.moments);
  for (const double term : saved.sum_remainder) moments_.sum.add(term);
  ByteReader in(saved.entries);
  Weight left = total;
  std::vector<Entry> entries = read_entries(in, left);
  consolidate(entries);
  const bool is_plain = saved.annex.empty();
  has_buckets_ |= !is_plain;
  has_inexact_ = true;
  is_plain ? buckets_.add_error(error) : buckets_.absorb(saved.annex, total);
  // Merging takes as long as all that is held, which only a long list repays.
  if (8 * entries.size() < purpose_->capacity) return ranks_.add(entries, is_plain);
  ranks_.merge(std::move(entries), is_plain);
}

Sum::Saved NumberSum::save() {
  ExactSum& sum = moments_.sum;
  Saved saved{{moments_.min, moments_.max, sum.rounded()}, {}, {}, {}};
  sum.add(-saved.moments.sum);
  if (sum.rounded() != 0) saved.sum_remainder.assign(sum.terms().begin(), sum.terms().end());
  put_entries(saved.entries, ranks_.take(has_buckets_));
  put_varint(saved.entries, 0);  // no items
  if (ranks_.error() > 0) buckets_.drop_list();
  if (uses_buckets()) saved.annex = buckets_.save();
  return saved;
}

// What is known: the moments, and then the histogram if every summary had one or was exact.
std::string NumberSum::take(Batch& records) {
  records.entries = ranks_.take(has_buckets_);
  if (!has_inexact_ && ranks_.error() == 0) return "";
  std::string known;
  put_all(known, Moments{moments_.min, moments_.max, moments_.sum.rounded()});
  const auto shift = bucket_shift(purpose_->schema);
  if (!shift || !uses_buckets() || buckets_.error() != ErrorRange()) return known;

  Histogram histogram = fit_to_store(buckets_.histogram(), BatchView(records).weight(), *shift);
  if (histogram.listed) {
    std::vector<Key> values(records.size());
    std::ranges::transform(records.entries, values.begin(), &Entry::key);
    std::vector<Key> all;
    std::ranges::set_union(values, *histogram.listed, std::back_inserter(all));
    histogram.listed = ranks_.error() == 0 ? list_of(all) : nullptr;
  }
  put_histogram(known, histogram);
  return known;
}

void NumberSum::amend(std::string_view known, Summary& summary) {
  ByteReader in(known);
  read_all(in, summary.moments);
  summary.annex =
      in.done() ? nullptr : std::make_shared<Histogram>(read_histogram(in, summary.total));
}

void NumberSum::finish() {
  ranks_.finish(3 * purpose_->results(), has_buckets_);
  if (uses_buckets()) histogram_ = &buckets_.histogram();
}

void NumberSum::answer(ErrorRange error, idl::Row& row) const {
  const Moments moments{moments_.min, moments_.max, moments_.sum.rounded()};
  answer_numbers(*purpose_->question, {moments, ranks_, error, histogram_, buckets_.error()}, row);
}

}  // namespace storyboard
