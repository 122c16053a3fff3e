#include "common/measure/quantiles/buckets/histogram_code.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "common/measure/entry_code.h"
#include "common/measure/quantiles/buckets/count_code.h"
#include "common/measure/quantiles/buckets/forecast.h"
#include "common/measure/quantiles/buckets/histogram_sum.h"

namespace storyboard {
namespace {

/// After so many empty buckets, the length of the rest of the gap is written instead.
constexpr int kEmptyBeforeSkip = 16;
constexpr size_t kUsualBuckets = 256;

/// A page's histograms get a sum if they are so many, and have so many buckets for each of its own.
constexpr size_t kLeastSummed = 64;
constexpr size_t kBucketsPerSummed = 32;
/// Comes before such histograms, where others have the length of their heads.
constexpr char kHasSum = 0;

/// Reads the counts that are to be written, from the lowest up. To a decoder they are all 0.
class Given {
 public:
  explicit Given(std::span<const Entry> buckets) : rest_(buckets) {}

  /// The records in the slivers from `first`, which never falls, up to `end`.
  Weight count(Sliver first, Sliver end) {
    while (!rest_.empty() && rest_.front().key < first) rest_ = rest_.subspan(1);
    Weight sum = 0;
    for (size_t i = 0; i < rest_.size() && rest_[i].key < end; ++i) sum += rest_[i].weight;
    return sum;
  }

  /// The slivers from `first` to the next records, if the last count() was 0.
  Sliver gap(Sliver first) const { return rest_.empty() ? 0 : rest_.front().key - first; }

 private:
  std::span<const Entry> rest_;
};

/// Codes all counts in wide buckets, and then how those of the tail are divided.
template <typename Coder>
class BucketCode {
 public:
  explicit BucketCode(Coder& coder) : coder_(&coder) {}

  /// Returns the layout and buckets that it wrote or read.
  [[gnu::flatten]] Histogram code(const Summary& summary, Layout layout,
                                  std::span<const Entry> buckets) {
    const int shift = layout.shift;
    const std::vector<Entry> wide = code_wide(summary, shift, Given(buckets));
    Histogram histogram;
    histogram.layout = {shift, tail_of(wide, summary.total, shift)};
    // A sum of histograms has fine buckets only where all of them had.
    Sliver& tail = histogram.layout.tail;
    const auto raise = static_cast<Weight>((std::max(layout.tail, tail) - tail) >> shift);
    const auto most = static_cast<Weight>((kSlivers - tail) >> shift);
    tail += checked_count(raises_.code_long(*coder_, raise), most) << shift;
    Given given(buckets);
    histogram.buckets.reserve(wide.size() + wide.size() / 2);
    for (const Entry& bucket : wide) divide(bucket, Sliver{1} << shift, given, histogram);
    return histogram;
  }

 private:
  /// The summary's min and max tell the first and last bucket, and its total the last count.
  std::vector<Entry> code_wide(const Summary& summary, int shift, Given given) {
    const Sliver width = Sliver{1} << shift;
    const Sliver last = sliver_of(key_of(summary.moments.max)) & -width;
    std::vector<Entry> wide;
    wide.reserve(kUsualBuckets);
    Weight left = summary.total;
    int empty = 0;
    forecast_.start(summary.total, shift);
    for (Sliver bucket = sliver_of(key_of(summary.moments.min)) & -width; bucket < last;) {
      const auto [mean, scatter] = forecast_.expect(bucket);
      const Weight count = checked_count(
          counts_.code(*coder_, given.count(bucket, bucket + width), mean, scatter), left - 1);
      forecast_.see(count);
      if (count > 0) wide.emplace_back(bucket, count);
      checked_count(wide.size(), kPageAnnexSize);
      left -= count;
      bucket += width;
      empty = count > 0 ? 0 : empty + 1;
      if (empty < kEmptyBeforeSkip) continue;
      const Weight skipped =
          skips_.code_long(*coder_, static_cast<Weight>(given.gap(bucket) >> shift));
      bucket += checked_count(skipped, static_cast<Weight>((last - bucket) >> shift)) << shift;
    }
    wide.emplace_back(last, left);
    forecast_.learn(wide);
    return wide;
  }

  // NOLINTNEXTLINE(misc-no-recursion): it goes kTailShift deep.
  void divide(Entry bucket, Sliver width, Given& given, Histogram& histogram) {
    if (bucket.weight == 0) return;
    if (width == histogram.layout.width_at(bucket.key)) return histogram.buckets.push_back(bucket);
    const Sliver middle = bucket.key + width / 2;
    const Weight lower = checked_count(halves_.code(*coder_, given.count(bucket.key, middle),
                                                    static_cast<double>(bucket.weight) / 2, 0.5),
                                       bucket.weight);
    divide({bucket.key, lower}, width / 2, given, histogram);
    divide({middle, bucket.weight - lower}, width / 2, given, histogram);
  }

  Coder* coder_;
  Forecast forecast_;
  CountCode counts_;
  CountCode halves_;
  StepCode skips_;
  StepCode raises_;
};

std::vector<Key> in_just_one(std::span<const Key> left, std::span<const Key> right) {
  std::vector<Key> keys;
  std::ranges::set_symmetric_difference(left, right, std::back_inserter(keys));
  return keys;
}

/// Writes or reads all of a histogram but its buckets, each thing as its change from the last.
class HeadCode {
 public:
  /// Writes the head of a histogram, which is null for a summary without one.
  void put(const Histogram* histogram, BitWriter& out) {
    const Head head = histogram == nullptr ? Head()
                                           : Head{histogram->layout.shift, histogram->places,
                                                  histogram->listed != nullptr};
    const bool has_other_list = head.is_listed && histogram->listed != list_;
    const std::vector<Key> changes =
        has_other_list ? in_just_one(*list_, *histogram->listed) : std::vector<Key>();
    if (has_other_list) list_ = histogram->listed;
    const bool is_same = std::exchange(head_, head) == head && changes.empty();
    out.put(is_same ? 0 : 1, 1);
    if (is_same) return;
    out.put(head.shift, 5);
    out.put(head.places, 5);
    out.put(head.is_listed ? 1 : 0, 1);
    out.put_golomb(changes.size(), 0);
    if (!changes.empty()) changes_.put(out, changes);
  }

  /// Reads the next head, and returns its shift. That is 0 for a summary without a histogram.
  int get(BitReader& in) {
    if (in.get(1) == 0) return head_.shift;
    head_.shift = static_cast<int>(checked_count(in.get(5), kWidestShift));
    head_.places = static_cast<int>(checked_count(in.get(5), kNoScale));
    head_.is_listed = in.get(1) == 1;
    std::vector<Key> changes(checked_count(in.get_golomb(0), 2 * kFewValues));
    if (!changes.empty()) {
      changes_.get(in, changes);
      list_ = std::make_shared<const std::vector<Key>>(in_just_one(*list_, changes));
    }
    if ((head_.shift > 0 && head_.shift < kTailShift) || list_->size() > kFewValues)
      throw DamagedData("a histogram is out of range");
    return head_.shift;
  }

  /// Gives a histogram the rest of the head that get() has read.
  void complete(Histogram& histogram) const {
    histogram.places = head_.places;
    if (head_.is_listed) histogram.listed = list_;
  }

 private:
  struct Head {
    int shift = 0;
    int places = 0;
    bool is_listed = false;
    bool operator==(const Head&) const = default;
  };

  Head head_;
  ValueList list_ = std::make_shared<const std::vector<Key>>();
  NumberCode changes_;
};

/// A summary with the total, min and max of all, which is what coding their sum needs.
Summary whole_of(std::span<const Summary> summaries) {
  Summary whole;
  whole.moments = {HUGE_VAL, -HUGE_VAL, 0};
  for (const Summary& each : summaries) {
    whole.total += each.total;
    whole.moments.min = std::min(whole.moments.min, each.moments.min);
    whole.moments.max = std::max(whole.moments.max, each.moments.max);
  }
  return whole;
}

/// Nothing unless the sum takes few bytes beside the histograms, and stands for them exactly.
std::optional<Histogram> sum_to_store(std::span<const Summary> summaries) {
  if (summaries.size() < kLeastSummed) return std::nullopt;
  HistogramSum sum;
  size_t buckets = 0;
  for (const Summary& summary : summaries) {
    if (!summary.annex || summary.annex->grade() != summaries[0].annex->grade())
      return std::nullopt;
    sum.add(*histogram_of(summary));
    buckets += summary.annex->size();
  }
  const Histogram& all = sum.histogram();
  if (all.buckets.size() * kBucketsPerSummed > buckets ||
      (all.listed && all.listed->size() > kFewValues) ||
      all.layout.tail < tail_of(all.buckets, whole_of(summaries).total, all.layout.shift))
    return std::nullopt;
  return all;
}

}  // namespace

std::string encode_histograms(std::span<const Summary> summaries, bool may_sum) {
  if (std::ranges::all_of(summaries, [](const Summary& each) { return !each.annex; })) return "";
  HeadCode heads;
  BitWriter bits;
  RangeEncoder coder;
  std::string bytes;
  if (const std::optional<Histogram> sum = may_sum ? sum_to_store(summaries) : std::nullopt) {
    bytes += kHasSum;
    heads.put(&*sum, bits);
    BucketCode(coder).code(whole_of(summaries), sum->layout, sum->buckets);
  }
  BucketCode buckets(coder);
  for (const Summary& summary : summaries) {
    const Histogram* const histogram = histogram_of(summary);
    heads.put(histogram, bits);
    if (histogram != nullptr) buckets.code(summary, histogram->layout, histogram->buckets);
  }
  put_string(bytes, std::move(bits).finish());
  return bytes + std::move(coder).finish();
}

void decode_histograms(std::string_view bytes, std::span<Summary> summaries, AnnexPart part) {
  if (bytes.empty() || summaries.empty() || summaries[0].segment >= part.end) return;
  const bool has_sum = bytes[0] == kHasSum;
  ByteReader in(bytes.substr(has_sum ? 1 : 0));
  HeadCode heads;
  BitReader bits(in.string());
  RangeDecoder coder(in.rest());
  if (has_sum) {
    const int shift = heads.get(bits);
    if (shift == 0) throw DamagedData("a histogram is out of range");
    Histogram sum = BucketCode(coder).code(whole_of(summaries), {shift, 0}, {});
    heads.complete(sum);
    if (part.only_sum) {
      summaries[0].annex = std::make_shared<const Histogram>(sum);
      sum.buckets = std::vector<Entry>();
      const auto empty = std::make_shared<const Histogram>(std::move(sum));
      for (Summary& summary : summaries.subspan(1)) summary.annex = empty;
      return;
    }
  }
  BucketCode buckets(coder);
  size_t held = 0;
  for (Summary& summary : summaries) {
    if (summary.segment >= part.end) return;
    const int shift = heads.get(bits);
    if (shift == 0) continue;
    Histogram histogram = buckets.code(summary, {shift, 0}, {});
    checked_count(held += histogram.buckets.size(), 2 * kPageAnnexSize);
    heads.complete(histogram);
    summary.annex = std::make_shared<const Histogram>(std::move(histogram));
  }
  if (bits.remaining() >= 8 || !coder.done()) throw DamagedData("a page has a wrong length");
}

}  // namespace storyboard
