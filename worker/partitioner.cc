#include "worker/partitioner.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "common/base/random.h"

namespace storyboard {

void Partitioner::clear() {
  Partitioner fresh(segment_seconds_, added_dimensions_, *items_, *series_);
  fresh.reserved_ = reserved_;
  *this = std::move(fresh);
}

std::span<const Key> Partitioner::stable_keys(std::span<const Key> keys) {
  if (!items_->has_long_items()) return keys;
  stable_keys_.assign(keys.begin(), keys.end());
  for (Key& key : stable_keys_) {
    if (key >= kFirstLongItem) key = item_hash(items_->long_item(key));
  }
  return stable_keys_;
}

void Partitioner::add_periods(std::span<const int64_t> times) {
  for (auto next = times.begin(); next != times.end();) {
    const int64_t segment = floor_div(*next, segment_seconds_);
    const int64_t from = segment * segment_seconds_;
    const auto end = std::find_if(next, times.end(), [&](int64_t time) {
      return static_cast<uint64_t>(time - from) >= static_cast<uint64_t>(segment_seconds_);
    });
    const auto [found, is_new] = period_numbers_.try_emplace(segment, periods_.size());
    if (is_new) periods_.push_back({segment});
    periods_[found->second].records += end - next;
    is_in_time_order_ &= period_of_.empty() || periods_[period_of_.back()].segment <= segment;
    period_of_.insert(period_of_.end(), end - next, found->second);
    next = end;
  }
}

void Partitioner::add(const ParsedRows& rows, RecordSample& sample) {
  if (rows.keys.empty()) return;
  const auto append = [&](auto& column, auto more) {
    if (!more.empty()) column.reserve(reserved_);
    column.insert(column.end(), more.begin(), more.end());
  };
  append(keys_, rows.keys);
  append(weights_, rows.weights);
  append(series_of_, rows.series);
  period_of_.reserve(reserved_);
  add_periods(rows.times);
  add_hashes(rows, sample);
}

// The intake stores what comes of these hashes, so they can never change.
void Partitioner::add_hashes(const ParsedRows& rows, RecordSample& sample) {
  for (auto [hash, key] : series_->texts().subspan(series_hashes_.size())) {
    for (size_t left = added_dimensions_; left > 0; --left)
      key = key.substr(0, key.substr(0, key.size() - 1).rfind('\0') + 1);
    series_hashes_.push_back(added_dimensions_ == 0 ? hash : hashed(key).hash);
  }
  const std::span<const Key> stable = stable_keys(rows.keys);
  const int64_t limit = sample.expect(std::ssize(stable));
  uint64_t digest = 0;
  for (size_t row = 0; row < stable.size(); ++row) {
    const uint64_t place = series_hashes_[rows.series.empty() ? 0 : rows.series[row]] +
                           static_cast<uint64_t>(rows.times[row]) * Random::kGoldenStep;
    const uint64_t hash = Random(stable[row] ^ place).next();
    const uint64_t weight = rows.weights.empty() ? 1 : rows.weights[row];
    digest += hash * weight;
    if (const auto sampled = static_cast<int64_t>(hash * (2 * weight - 1) / 2); sampled < limit)
        [[unlikely]]
      sample.add(sampled, floor_div(rows.times[row], segment_seconds_));
  }
  digest_ += digest;
}

int64_t Partitioner::bytes() const {
  // Vectors may have twice the room that they need, and each is copied to be ordered.
  return static_cast<int64_t>(3 * sizeof(Key) * (keys_.size() + weights_.size()) +
                              3 * sizeof(uint32_t) * (period_of_.size() + series_of_.size()) +
                              96 * periods_.size() + 40 * series_->size() +
                              Combiner::kBytesPerItem * items_->long_items().size());
}

void Partitioner::add_counts(int64_t last_segment, idl::ScannedView& result,
                             DistinctCount& series) const {
  if (weights_.empty()) result.weight += std::ssize(keys_);
  for (const Weight weight : weights_)
    result.weight = std::min(result.weight + weight, kMaxWeight + 1);
  result.digest = wrapping_add(result.digest, digest_);
  for (const Period& period : periods_) {
    if (period.segment < last_segment) result.late_rows += period.records;
  }
  // The table also has the series of rows that only other measures have a value in.
  std::vector<uint8_t> is_used(series_->size(), series_of_.empty() && !keys_.empty() ? 1 : 0);
  for (const uint32_t number : series_of_) is_used[number] = 1;
  for (size_t number = 0; number < is_used.size(); ++number) {
    if (is_used[number] != 0) series.add(series_->texts()[number].hash);
  }
}

template <typename KeyOf>
void Partitioner::sort_by(const std::vector<uint32_t>& column, size_t numbers,
                          KeyOf key_of_number) {
  std::vector<uint32_t> order(numbers);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, key_of_number);
  std::vector<uint32_t> starts(numbers);
  for (const uint32_t number : column) ++starts[number];
  for (uint32_t start = 0; const uint32_t number : order)
    start += std::exchange(starts[number], start);
  std::vector<uint32_t> places(column.size());
  for (size_t row = 0; row < places.size(); ++row) places[row] = starts[column[row]]++;
  const auto scatter = [&](auto& each) {
    std::decay_t<decltype(each)> moved(each.size());
    for (size_t row = 0; row < each.size(); ++row) moved[places[row]] = each[row];
    each = std::move(moved);
  };
  scatter(keys_);
  scatter(weights_);
  scatter(period_of_);
  scatter(series_of_);
}

void Partitioner::write(absl::FunctionRef<ExtentWriter&(std::string_view, int64_t)> out_for) {
  if (keys_.empty()) return;
  if (!is_in_time_order_)
    sort_by(period_of_, periods_.size(), [&](uint32_t number) { return periods_[number].segment; });
  if (!series_of_.empty())
    sort_by(series_of_, series_->size(),
            [&](uint32_t number) { return series_->texts()[number].text; });

  const auto series_at = [&](size_t row) { return series_of_.empty() ? 0 : series_of_[row]; };
  ExtentWriter& out = out_for(series_->texts()[series_at(0)].text, periods_[period_of_[0]].segment);
  for (size_t begin = 0, end = 0; begin < keys_.size(); begin = end) {
    const uint32_t series = series_at(begin);
    const uint32_t period = period_of_[begin];
    if (begin == 0 || series != series_at(begin - 1))
      out.begin_series(series_->texts()[series].text);
    while (end < keys_.size() && period_of_[end] == period && series_at(end) == series) ++end;
    combiner_.write(
        std::span(keys_).subspan(begin, end - begin),
        weights_.empty() ? std::span<Weight>() : std::span(weights_).subspan(begin, end - begin),
        out.begin(periods_[period].segment, end - begin));
  }
}

}  // namespace storyboard
