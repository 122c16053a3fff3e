#include "common/measure/quantiles/buckets/histogram_sum.h"

#include "common/base/heap.h"
#include "common/measure/entry_code.h"
#include "common/summary/records/sort.h"

namespace storyboard {

HistogramSum::HistogramSum() {
  static const ValueList kNoValues = std::make_shared<const std::vector<Key>>();
  sum_.listed = kNoValues;
}

void HistogramSum::count(Sliver bucket, Weight weight, std::vector<Entry>::iterator place) {
  if (place != sum_.buckets.end() && place->key == bucket) {
    place->weight += weight;
  } else {
    newcomers_.emplace_back(bucket, weight);
  }
}

void HistogramSum::settle() {
  if (newcomers_.empty()) return;
  sum_.buckets.insert(sum_.buckets.end(), newcomers_.begin(), newcomers_.end());
  newcomers_ = std::vector<Entry>();
  consolidate(sum_.buckets);
}

void HistogramSum::add(const Histogram& histogram) {
  if (const Layout common = common_layout(sum_.layout, histogram.layout); common != sum_.layout) {
    settle();
    widen(sum_.buckets, sum_.layout = common);
  }
  sum_.places = std::max(sum_.places, histogram.places);
  add_list(histogram.listed);
  const Layout layout = sum_.layout;
  if (sum_.buckets.empty()) return widen(sum_.buckets = histogram.buckets, layout);
  auto place = sum_.buckets.begin();
  const auto end = sum_.buckets.end();
  for (const Entry& finer : histogram.buckets) {
    const Sliver bucket = layout.bucket_of(finer.key);
    while (place != end && place->key < bucket) ++place;
    count(bucket, finer.weight, place);
  }
  if (newcomers_.size() > sum_.buckets.size()) settle();
}

void HistogramSum::add(std::span<const Entry> entries) {
  for (auto next = entries.begin(); next != entries.end();) {
    const Sliver bucket = sum_.layout.bucket_of(sliver_of(next->key));
    const Key first = next->key;
    const Key last = last_key(bucket + sum_.layout.width_at(bucket) - 1);
    Weight weight = 0;
    do {
      weight += next->weight;
      sum_.places = places_of(value_of(next->key), sum_.places);
    } while (++next != entries.end() && next->key >= first && next->key <= last);
    count(bucket, weight, std::ranges::lower_bound(sum_.buckets, bucket, {}, &Entry::key));
  }
  if (newcomers_.size() > sum_.buckets.size()) settle();
}

void HistogramSum::add_list(const ValueList& list) {
  ValueList& held = sum_.listed;
  if (!held || (list && list == last_list_)) return;
  last_list_ = list;
  if (!list || held->empty()) {
    held = list;
  } else if (!std::ranges::includes(*held, *list)) {
    std::vector<Key> both;
    std::ranges::set_union(*held, *list, std::back_inserter(both));
    held =
        both.size() > kMostListed ? nullptr : std::make_shared<std::vector<Key>>(std::move(both));
  }
}

int64_t HistogramSum::bytes() const {
  return sum_.bytes() + heap_bytes(newcomers_) + (sum_.listed ? heap_bytes(*sum_.listed) : 0) +
         (last_list_ && last_list_ != sum_.listed ? heap_bytes(*last_list_) : 0);
}

const Histogram& HistogramSum::histogram() {
  settle();
  return sum_;
}

std::string HistogramSum::save() {
  std::string out;
  put_range(out, error_);
  put_histogram(out, histogram());
  return out;
}

HistogramSum::Loaded HistogramSum::load(std::string_view saved, Weight total) {
  ByteReader in(saved);
  const ErrorRange error = read_range(in);
  return {read_histogram(in, total), error};
}

void HistogramSum::absorb(std::string_view saved, Weight total) {
  const Loaded other = load(saved, total);
  error_ += other.error;
  add(other.histogram);
}

}  // namespace storyboard
