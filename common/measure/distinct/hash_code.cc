#include "common/measure/distinct/hash_code.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

/// The order of the Golomb code for the gaps between `count` numbers that lie at random below
/// `range`.
int gap_order(uint64_t range, size_t count) {
  return static_cast<int>(std::bit_width(range / (count + 1) / 2));
}

}  // namespace

void HashCode::put_shared(const Page& page, std::string& out) {
  hashes_.reserve(page.records.size());
  for (const Entry& entry : page.records) hashes_.push_back(entry.key);
  for (const Summary& summary : page.inexact) {
    for (const Entry& entry : summary.entries) hashes_.push_back(entry.key);
  }
  sort_keys(hashes_);
  hashes_.erase(std::unique(hashes_.begin(), hashes_.end()), hashes_.end());

  const Key last = hashes_.empty() ? 0 : hashes_.back();
  start_shift_ = gap_order(last, hashes_.size());
  starts_.assign((last >> start_shift_) + 2, 0);
  BitWriter bits;
  AdaptiveCode gaps;
  for (Key next = 0; const Key hash : hashes_) {
    gaps.put(bits, hash - std::exchange(next, hash + 1));
    ++starts_[(hash >> start_shift_) + 1];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  put_varint(out, hashes_.size());
  put_string(out, std::move(bits).finish());
}

void HashCode::get_shared(ByteReader& in, ItemTable& /*items*/) {
  const uint64_t count = in.varint();
  BitReader bits(in.string());
  if (count > bits.remaining()) throw DamagedData("a count exceeds the data");
  hashes_.resize(count);
  AdaptiveCode gaps;
  for (Key next = 0; Key & hash : hashes_) {
    hash = checked_count(next + checked_count(gaps.get(bits)), limit_of(kAllHashes) - 1);
    next = hash + 1;
  }
}

size_t HashCode::eligible(Level level) const {
  if (level == kAllHashes) return hashes_.size();
  return std::ranges::lower_bound(hashes_, limit_of(level)) - hashes_.begin();
}

void HashCode::put_places(std::span<const Entry> entries, Level level, BitWriter& out) {
  weights_.put_count(entries.size(), out);
  const size_t range = eligible(level);
  const int order = gap_order(range - entries.size(), entries.size());
  for (size_t next = 0; const Entry& entry : entries) {
    size_t place = starts_[entry.key >> start_shift_];
    if (hashes_[place] != entry.key) {
      const auto end = hashes_.begin() + starts_[(entry.key >> start_shift_) + 1];
      place =
          std::lower_bound(hashes_.begin() + static_cast<std::ptrdiff_t>(place), end, entry.key) -
          hashes_.begin();
    }
    out.put_golomb(place - std::exchange(next, place + 1), order);
  }
}

std::span<Entry> HashCode::get_places(BitReader& in, Level level, std::vector<Entry>& entries) {
  const size_t count = weights_.get_count(in);
  const size_t range = eligible(level);
  if (count > range) throw DamagedData("a summary has more hashes than its page");
  entries.resize(entries.size() + count);
  const std::span<Entry> added = std::span(entries).last(count);
  const int order = gap_order(range - count, count);
  for (size_t place = 0; Entry & entry : added) {
    place += checked_count(in.get_golomb(order));
    if (place >= range) throw DamagedData("a hash is not in the page's list");
    entry = {hashes_[place++], 1};
  }
  return added;
}

void HashCode::put_records(std::span<const Entry> records, BitWriter& out) {
  put_places(records, kAllHashes, out);
  repeats_.put(out, BatchView{records}.weight() - records.size());
}

Weight HashCode::get_records(BitReader& in, std::vector<Entry>& records) {
  const std::span<Entry> added = get_places(in, kAllHashes, records);
  const Weight repeats = checked_count(repeats_.get(in));
  if (added.empty()) return 0;
  added[0].weight += repeats;
  return std::ssize(added) + repeats;
}

void HashCode::put(const Summary& summary, BitWriter& out) {
  const Sampling& sampling = sampling_of(summary);
  level_step_.put(out, zigzag(sampling.level - std::exchange(level_, sampling.level)));
  parts_.put(out, sampling.parts - 1);
  put_places(summary.entries, level_, out);
  if (sampling.parts == 1) return;
  least_.put(out, sampling.least);
  weights_.put_weights(summary.entries, out);
}

void HashCode::get(BitReader& in, Summary& summary) {
  Sampling sampling;
  sampling.level = level_ = wrapping_add(level_, unzigzag(level_step_.get(in)));
  if (summary.form != Summary::Form::kWeighted || level_ < 1 || level_ >= kAllHashes)
    throw DamagedData("a sample of hashes has no valid limit");
  sampling.parts = checked_count(parts_.get(in), summary.total - 1) + 1;
  const std::span<Entry> entries = get_places(in, level_, summary.entries);
  if (sampling.parts > 1) {
    sampling.least = checked_count(least_.get(in), summary.total);
    weights_.get_weights(in, entries);
  }
  const Weight mentions = checked_count(mentions_of(summary), summary.total);
  if (sampling.parts == 1) sampling.least = mentions;
  summary.annex = std::make_shared<Sampling>(sampling);
}

}  // namespace storyboard
