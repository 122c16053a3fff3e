#include "common/measure/quantiles/buckets/histogram.h"

#include "common/base/heap.h"
#include "common/measure/entry_code.h"

namespace storyboard {
namespace {

constexpr Weight kRecordsPerTailRecord = 50;
constexpr size_t kMostDoublings = 64;

Weight tail_rank(Weight total) { return total - total / kRecordsPerTailRecord; }

Histogram count_in(const Records& records, Layout layout) {
  Histogram histogram;
  histogram.layout = layout;
  histogram.buckets.reserve(std::min<size_t>(records.distinct(), 256));
  Key bucket_end = 0;
  Key latest = key_of(0);
  const auto note_places = [&](Key key) {
    histogram.places = places_of(value_of(key), histogram.places);
  };
  records.for_each([&](BatchView batch) {
    for (auto next = batch.entries.begin(); next != batch.entries.end();) {
      if (next->key > bucket_end) {
        note_places(latest);
        note_places(next->key);
        const Sliver bucket = layout.bucket_of(sliver_of(next->key));
        histogram.buckets.emplace_back(bucket, 0);
        bucket_end = last_key(bucket + layout.width_at(bucket) - 1);
      }
      Weight weight = 0;
      for (; next != batch.entries.end() && next->key <= bucket_end; ++next) weight += next->weight;
      histogram.buckets.back().weight += weight;
      latest = next[-1].key;
    }
  });
  note_places(latest);
  return histogram;
}

bool has_all(std::span<const Key> list, const Records& records) {
  bool has = records.distinct() <= list.size();
  records.for_each([&](BatchView batch) {
    has = has && std::ranges::includes(list, batch.entries, {}, {}, &Entry::key);
  });
  return has;
}

}  // namespace

ValueList list_of(std::span<const Key> keys) {
  if (keys.empty() || keys.size() > kFewValues) return nullptr;
  return std::make_shared<std::vector<Key>>(keys.begin(), keys.end());
}

int64_t Histogram::bytes() const {
  return kNodeOverhead + int64_t{sizeof *this} + heap_bytes(buckets);
}

Sliver tail_of(std::span<const Entry> buckets, Weight total, int shift) {
  Weight left = tail_rank(total);
  const auto found = std::ranges::find_if(
      buckets, [&](const Entry& bucket) { return (left -= bucket.weight) <= 0; });
  return found->key >> shift << shift;
}

Histogram count_in_buckets(const Records& records, int shift, const ValueList& list) {
  RankPicker picker({tail_rank(records.total())});
  records.for_each([&](BatchView batch) { picker.add(batch); });
  const Sliver tail = sliver_of(picker.keys().at(0));
  const size_t most = kMostDoublings << (kDoublingShift - shift);
  for (;; ++shift) {
    Histogram histogram = count_in(records, {shift, tail >> shift << shift});
    if (histogram.buckets.size() > most) continue;
    if (list && has_all(*list, records)) histogram.listed = list;
    return histogram;
  }
}

Histogram fit_to_store(Histogram sum, Weight total, int shift) {
  const size_t most = kMostDoublings << (kDoublingShift - shift);
  for (shift = std::max(shift, sum.layout.shift);; ++shift) {
    sum.layout = common_layout(sum.layout, {shift, tail_of(sum.buckets, total, shift)});
    widen(sum.buckets, sum.layout);
    if (sum.buckets.size() <= most) return sum;
  }
}

void put_histogram(std::string& out, const Histogram& histogram) {
  put_varint(out, histogram.layout.shift - kTailShift);
  put_varint(out, histogram.layout.tail);
  put_varint(out, histogram.places);
  put_entries(out, histogram.buckets);
  put_varint(out, histogram.listed ? histogram.listed->size() : 0);
  BitWriter bits;
  if (histogram.listed && !histogram.listed->empty()) NumberCode().put(bits, *histogram.listed);
  put_string(out, std::move(bits).finish());
}

Histogram read_histogram(ByteReader& in, Weight total) {
  Histogram histogram;
  histogram.layout.shift += static_cast<int>(checked_count(in.varint(), kWidestShift - kTailShift));
  histogram.layout.tail = checked_count(in.varint(), kSlivers);
  histogram.places = static_cast<int>(checked_count(in.varint(), kNoScale));
  histogram.buckets = read_entries(in, total);
  if (total != 0 || histogram.buckets.empty() || histogram.buckets.back().key >= kSlivers)
    throw DamagedData("some buckets do not add up");
  std::vector<Key> listed(checked_count(in.varint(), kMostListed));
  BitReader bits(in.string());
  if (listed.empty()) return histogram;
  NumberCode().get(bits, listed);
  histogram.listed = std::make_shared<std::vector<Key>>(std::move(listed));
  return histogram;
}

void widen(std::vector<Entry>& buckets, Layout layout) {
  size_t kept = 0;
  for (const Entry bucket : buckets) {
    const Sliver wider = layout.bucket_of(bucket.key);
    if (kept > 0 && buckets[kept - 1].key == wider) {
      buckets[kept - 1].weight += bucket.weight;
    } else {
      buckets[kept++] = {wider, bucket.weight};
    }
  }
  buckets.resize(kept);
}

}  // namespace storyboard
