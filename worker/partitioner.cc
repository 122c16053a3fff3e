#include "worker/partitioner.h"

#include <algorithm>
#include <numeric>

#include "common/base/integers.h"
#include "common/job/job.h"
#include "common/summary/sort.h"

namespace storyboard {
namespace {

/// More extents let Gather read less beyond its shard, but the coordinator has to hold them all.
constexpr size_t kExtents = 128;
constexpr size_t kMinExtentRecords = 16;

}  // namespace

void Partitioner::reserve(size_t records) { keys_.reserve(records); }

Partitioner::Series& Partitioner::find_series(std::string_view key, uint32_t& index) {
  auto known = series_index_.find(key);
  if (known == series_index_.end()) {
    series_.push_back({std::string(key)});
    known = series_index_.emplace(series_.back().key, series_.size() - 1).first;
  }
  index = known->second;
  return series_[index];
}

void Partitioner::move_to(Series& series, uint32_t index, int64_t time) {
  const int64_t segment = floor_div(time, segment_seconds_);
  const auto [group, is_new] = group_index_.try_emplace({index, segment}, groups_.size());
  if (is_new) groups_.push_back({index, 0, segment});
  series.group = group->second;
  series.from = segment * segment_seconds_;
  series.to = series.from + segment_seconds_;
}

void Partitioner::add(const ParsedRows& rows) {
  keys_.insert(keys_.end(), rows.keys.begin(), rows.keys.end());
  weights_.insert(weights_.end(), rows.weights.begin(), rows.weights.end());
  const size_t count = rows.keys.size();
  const bool one_series = rows.series.empty();
  Series* series = nullptr;
  uint32_t index = 0;
  for (size_t row = 0; row < count;) {
    if (series == nullptr || !one_series) {
      series = &find_series(one_series ? std::string_view() : rows.series[row], index);
    }
    const auto outside = [&](size_t at) {
      return rows.times[at] < series->from || rows.times[at] >= series->to;
    };
    if (outside(row)) move_to(*series, index, rows.times[row]);
    const size_t first = row++;
    while (one_series && row < count && !outside(row)) ++row;

    const auto size = static_cast<uint32_t>(row - first);
    groups_[series->group].size += size;
    stretches_.push_back({series->group, size});
  }
}

std::vector<Partitioner::Group> Partitioner::sort_groups() {
  std::vector<uint32_t> by_key(series_.size());
  std::iota(by_key.begin(), by_key.end(), 0);
  std::ranges::sort(by_key, {}, [&](uint32_t index) -> auto& { return series_[index].key; });
  std::vector<uint32_t> rank(series_.size());
  for (uint32_t i = 0; i < by_key.size(); ++i) rank[by_key[i]] = i;

  // Rank, segment and group as one 128-bit number, for the vectorised sort.
  std::vector<Entry> order;
  order.reserve(groups_.size());
  for (size_t index = 0; index < groups_.size(); ++index) {
    const auto time = static_cast<uint64_t>(groups_[index].segment - kEarliestTime);
    order.emplace_back(Key{rank[groups_[index].series]} << 32 | time >> 16,
                       static_cast<Weight>((time & 0xffff) << 32 | index));
  }
  sort_entries(order);

  std::vector<Group> sorted;
  sorted.reserve(groups_.size());
  std::vector<uint32_t> offsets(groups_.size());
  uint32_t offset = 0;
  for (const Entry& entry : order) {
    const auto index = static_cast<uint32_t>(entry.weight);
    sorted.push_back(groups_[index]);
    offsets[index] = std::exchange(offset, offset + groups_[index].size);
  }
  const bool in_order = std::ranges::is_sorted(
      stretches_, {}, [&](const Stretch& stretch) { return offsets[stretch.group]; });
  const auto scatter = [&](auto& column) {
    if (in_order || column.empty()) return;
    std::decay_t<decltype(column)> moved(column.size());
    std::vector<uint32_t> next = offsets;
    const auto* from = column.data();
    for (const Stretch& stretch : stretches_) {
      uint32_t& to = next[stretch.group];
      for (uint32_t left = stretch.size; left > 0; --left) moved[to++] = *from++;
    }
    column = std::move(moved);
  };
  scatter(keys_);
  scatter(weights_);
  return sorted;
}

void Partitioner::write_records(size_t begin, size_t size, const ItemTable& items,
                                FrameWriter& out) {
  const std::span<Key> keys = std::span(keys_).subspan(begin, size);
  if (weights_.empty() && !items.has_long_items()) return out.write(keys);

  batch_.clear();
  if (weights_.empty()) {
    count_keys(keys, batch_.entries);
  } else {
    for (size_t i = 0; i < size; ++i) batch_.entries.emplace_back(keys[i], weights_[begin + i]);
    if (items.has_long_items()) consolidate(batch_.entries);
  }
  while (items.has_long_items() && !batch_.entries.empty() &&
         batch_.entries.back().key >= kFirstLongItem) {
    batch_.long_entries.push_back(
        {items.item(batch_.entries.back().key), batch_.entries.back().weight});
    batch_.entries.pop_back();
  }
  out.write(batch_);
}

void Partitioner::write(const ItemTable& items, FrameWriter& out, idl::ScanResult& result) {
  result.weight = weights_.empty() ? std::ssize(keys_) : 0;
  for (const Weight weight : weights_)
    result.weight = std::min(result.weight + weight, kMaxWeight + 1);
  if (result.weight > kMaxWeight) return;  // the job fails, and sums might overflow before it does

  const size_t extent_records = std::max(keys_.size() / kExtents, kMinExtentRecords);
  size_t begin = 0;
  size_t extent_end = 0;
  result.last_segment = kEarliestTime;
  for (const Group& group : sort_groups()) {
    const std::string& series = series_[group.series].key;
    if (begin >= extent_end) {
      idl::Extent& extent = result.extents.emplace_back();
      extent.first = to_idl({series, group.segment});
      extent.start = out.restart();
      extent_end = begin + extent_records;
    }
    out.begin(series, group.segment);
    write_records(begin, group.size, items, out);
    begin += group.size;
    result.last_segment = std::max(result.last_segment, group.segment);
    if (begin >= extent_end || begin == keys_.size()) {
      result.extents.back().last = to_idl({series, group.segment});
      result.extents.back().stop = out.size();
    }
  }
}

}  // namespace storyboard
