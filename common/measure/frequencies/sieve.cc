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

/// For each item that a chain remembers. If that is one for each entry of a block, then even if all
/// items are different the mean count of a bucket is half the limit.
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
  if (empty()) return;
  put_array(out, frequent_);
  put_varint(out, limit_);
}

Sieve Sieve::load(ByteReader& in) {
  if (in.done()) return {};
  std::vector<uint64_t> frequent = in.array<uint64_t>();
  const uint64_t limit = in.varint();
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
  if (records.distinct() <= size_) return;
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

// At first, once they take as many bytes as the buckets would.
bool SieveCounter::is_full() const {
  return additions_.size() >= (buckets_.empty() ? size_t{1} << (bucket_bits_ - 1) : 4096);
}

void SieveCounter::settle() {
  buckets_.resize(size_t{1} << bucket_bits_);
  for (const auto [bucket, count] : additions_)
    buckets_.at(bucket) = capped_sum(buckets_.at(bucket), count);
  additions_.clear();
}

void SieveCounter::drain(std::string& out) {
  put_varint(out, entries_);
  put_varint(out, thresholds_);
  put_array(out, additions_);
  put_array(out, buckets_);
  reset();
}

void SieveCounter::absorb(ByteReader& in) {
  entries_ += static_cast<Weight>(in.varint());
  thresholds_ += static_cast<Weight>(in.varint());
  const std::vector<Addition> additions = in.array<Addition>();
  additions_.insert(additions_.end(), additions.begin(), additions.end());
  const std::vector<Count> buckets = in.array<Count>();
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
  reset();
  return sieve;
}

void SieveCounter::reset() {
  entries_ = thresholds_ = 0;
  additions_.clear();
  buckets_.clear();
}

}  // namespace storyboard
