#include "common/measure/frequencies/sieve.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "common/summary/records/item_table.h"
#include "common/summary/threshold.h"

namespace storyboard {
namespace {

/// In a full block, the limit is the mean threshold over this. A chain's other items are off by
/// about half a threshold, so the rare ones do not widen its bounds.
constexpr Weight kThresholdPerLimit = 4;

/// A sieve has so many buckets for each item that a chain remembers. If the chain remembers one for
/// each entry of a block, then even if all items are different the mean count of a bucket is half
/// the limit.
constexpr size_t kBucketsPerItem = 2 * kThresholdPerLimit;

constexpr uint32_t kFullCount = std::numeric_limits<uint32_t>::max();

uint32_t capped(Weight count) { return static_cast<uint32_t>(std::min<Weight>(count, kFullCount)); }

uint32_t capped_sum(uint32_t left, uint32_t right) {
  const uint32_t sum = left + right;
  return sum < left ? kFullCount : sum;
}

}  // namespace

Sieve::Sieve(std::vector<uint64_t> frequent, Weight limit)
    : frequent_(std::move(frequent)),
      shift_(64 - std::countr_zero(64 * frequent_.size())),
      limit_(limit) {}

void Sieve::save(std::string& out) const {
  if (!empty()) put_all(out, frequent_, limit_);
}

Sieve Sieve::load(ByteReader& in) {
  if (in.done()) return {};
  std::vector<uint64_t> frequent;
  uint64_t limit = 0;
  read_all(in, frequent, limit);
  if (!std::has_single_bit(frequent.size()) || limit >= kFullCount)
    throw DamagedData("a sieve is out of range");
  return {std::move(frequent), static_cast<Weight>(limit)};
}

SieveCounter::SieveCounter(size_t size, int max_interval, size_t capacity)
    : size_(size),
      max_interval_(max_interval),
      capacity_(capacity),
      bucket_bits_(std::countr_zero(std::bit_ceil(kBucketsPerItem * capacity))) {}

void SieveCounter::add(const Records& records) {
  const Weight heavy = threshold_of(records, size_).ceiling();
  thresholds_ += heavy;
  entries_ += static_cast<Weight>(records.distinct());
  for_each_entry(records, [&](const auto& entry) {
    if (entry.weight >= heavy) return;
    const auto bucket = static_cast<uint32_t>(item_hash(entry.key) >> (64 - bucket_bits_));
    additions_.push_back({bucket, capped(entry.weight)});
    if (is_full()) settle();
  });
}

// The buckets are first made once the additions take as many bytes as the buckets would.
bool SieveCounter::is_full() const {
  return additions_.size() >= (buckets_.empty() ? size_t{1} << (bucket_bits_ - 1) : 4096);
}

void SieveCounter::settle() {
  buckets_.resize(size_t{1} << bucket_bits_);
  for (const auto [bucket, count] : additions_)
    buckets_.at(bucket) = capped_sum(buckets_.at(bucket), count);
  additions_.clear();
}

void SieveCounter::save(std::string& out) const {
  put_all(out, entries_, thresholds_, additions_, buckets_);
}

void SieveCounter::absorb(ByteReader& in) {
  entries_ += in.signed_varint();
  thresholds_ += in.signed_varint();
  std::vector<Addition> additions;
  std::vector<Count> buckets;
  read_all(in, additions, buckets);
  additions_.insert(additions_.end(), additions.begin(), additions.end());
  if (buckets.empty() && !is_full()) return;
  settle();
  if (buckets.size() > buckets_.size()) throw DamagedData("a sieve is out of range");
  std::transform(buckets.begin(), buckets.end(), buckets_.begin(), buckets_.begin(), capped_sum);
}

Sieve SieveCounter::make_sieve() {
  const Weight limit =
      std::min<Weight>(thresholds_ / (kThresholdPerLimit * max_interval_), kFullCount - 1);
  Sieve sieve;
  if (limit > 0 && static_cast<size_t>(entries_) > 2 * capacity_) {
    settle();
    std::vector<uint64_t> frequent(buckets_.size() / 64);
    for (size_t bucket = 0; bucket < buckets_.size(); ++bucket)
      frequent[bucket / 64] |= static_cast<uint64_t>(buckets_[bucket] > limit) << (bucket % 64);
    sieve = {std::move(frequent), limit};
  }
  return sieve;
}

}  // namespace storyboard
