#include "worker/partitioner.h"

#include <algorithm>
#include <numeric>

#include "common/base/integers.h"

#include "common/summary/records/sort.h"

namespace storyboard {

namespace {

uint64_t digest_of(const ParsedRows& rows, size_t row, Key key, uint64_t series_hash) {
  const uint64_t hash =
      Random(key ^ (series_hash + static_cast<uint64_t>(rows.times[row]) * Random::kGoldenStep))
          .next();
  return rows.weights.empty() ? hash : hash * rows.weights[row];
}

}  // namespace

void Partitioner::reserve(size_t records) { keys_.reserve(reserved_ = records); }

void Partitioner::clear() {
  std::vector<Key> keys = std::move(keys_);
  const size_t reserved = reserved_;
  *this = Partitioner(segment_seconds_, *items_, *series_);
  // Fresh memory is slow to touch, so what was reserved is used again.
  keys.clear();
  if (keys.capacity() <= reserved) keys_ = std::move(keys);
  reserve(reserved);
}

void Partitioner::move_to(uint32_t series, int64_t time) {
  Cursor& cursor = cursors_[series];
  const int64_t segment = floor_div(time, segment_seconds_);
  auto group = static_cast<uint32_t>(groups_.size());
  if (segment <= cursor.latest) {
    for (auto next = static_cast<uint32_t>(group_index_.size()); next < group; ++next)
      group_index_.try_emplace({groups_[next].series, groups_[next].segment}, next);
    group = group_index_.try_emplace({series, segment}, group).first->second;
  }
  if (group == groups_.size()) groups_.push_back({series, 0, segment});
  cursor = {segment * segment_seconds_, (segment + 1) * segment_seconds_,
            std::max(cursor.latest, segment), cursor.hash, group};
}

std::span<const Key> Partitioner::stable_keys(std::span<const Key> keys) {
  if (!items_->has_long_items()) return keys;
  stable_keys_.assign(keys.begin(), keys.end());
  for (Key& key : stable_keys_) {
    if (key >= kFirstLongItem) key = item_hash(items_->long_item(key));
  }
  return stable_keys_;
}

void Partitioner::add(const ParsedRows& rows) {
  if (rows.keys.empty()) return;
  while (cursors_.size() < series_->size())
    cursors_.push_back({.hash = series_->texts()[cursors_.size()].hash});
  const std::span<const Key> stable = stable_keys(rows.keys);
  keys_.insert(keys_.end(), rows.keys.begin(), rows.keys.end());
  weights_.insert(weights_.end(), rows.weights.begin(), rows.weights.end());
  digest_ +=
      rows.series.empty() ? add_to_one_series(rows, stable) : add_to_many_series(rows, stable);
}

uint64_t Partitioner::add_to_one_series(const ParsedRows& rows, std::span<const Key> stable) {
  const Cursor& cursor = cursors_[0];
  uint64_t digest = 0;
  for (size_t row = 0; row < stable.size();) {
    if (!cursor.covers(rows.times[row])) move_to(0, rows.times[row]);
    const size_t first = row;
    for (; row < stable.size() && cursor.covers(rows.times[row]); ++row)
      digest += digest_of(rows, row, stable[row], cursor.hash);
    const auto size = static_cast<uint32_t>(row - first);
    groups_[cursor.group].size += size;
    stretches_.push_back({cursor.group, size});
  }
  return digest;
}

uint64_t Partitioner::add_to_many_series(const ParsedRows& rows, std::span<const Key> stable) {
  row_groups_.reserve(keys_.capacity());
  row_groups_.resize(keys_.size());
  const std::span<uint32_t> found = std::span(row_groups_).last(stable.size());
  uint64_t digest = 0;
  for (size_t row = 0; row < found.size(); ++row) {
    const auto series = static_cast<uint32_t>(rows.series[row]);
    const Cursor& cursor = cursors_[series];
    if (!cursor.covers(rows.times[row])) move_to(series, rows.times[row]);
    found[row] = cursor.group;
    ++groups_[cursor.group].size;
    digest += digest_of(rows, row, stable[row], cursor.hash);
  }
  return digest;
}

int64_t Partitioner::bytes() const {
  // Vectors may have twice the room that they need, and the records are copied to be ordered.
  return static_cast<int64_t>(
      3 * sizeof(Key) * (keys_.size() + weights_.size()) + 2 * sizeof(Stretch) * stretches_.size() +
      2 * sizeof(uint32_t) * row_groups_.size() + 96 * groups_.size() + 96 * cursors_.size() +
      Combiner::kBytesPerItem * items_->long_items().size());
}

void Partitioner::add_counts(int64_t last_segment, idl::ScannedView& result,
                             DistinctCount& series) const {
  if (weights_.empty()) result.weight += std::ssize(keys_);
  for (const Weight weight : weights_)
    result.weight = std::min(result.weight + weight, kMaxWeight + 1);
  result.digest = wrapping_add(result.digest, digest_);
  for (const Group& group : groups_) {
    if (group.segment < last_segment) result.late_rows += group.size;
  }
  for (const Cursor& cursor : cursors_) {
    if (cursor.from != cursor.to) series.add(cursor.hash);
  }
}

/// Each series' position in the order of their keys.
std::vector<uint32_t> Partitioner::rank_series() const {
  // Eight bytes after those that all share settle most of the order, at the speed of the vectorised
  // sort.
  std::vector<Entry> order;
  const std::span<const HashedText> keys = series_->texts();
  order.reserve(keys.size());
  std::string_view shared = keys.empty() ? "" : keys[0].text;
  for (const HashedText& key : keys)
    shared = {shared.begin(), std::ranges::mismatch(shared, key.text).in1};
  for (const HashedText& key : keys)
    order.emplace_back(short_item_key(key.text.substr(shared.size(), kShortItemBytes)),
                       std::ssize(order));
  sort_entries(order);
  for (auto first = order.begin(); first != order.end();) {
    const auto end = std::find_if(first, order.end(),
                                  [&](const Entry& entry) { return entry.key != first->key; });
    std::ranges::sort(std::exchange(first, end), end, {},
                      [&](const Entry& entry) { return keys[entry.weight].text; });
  }
  std::vector<uint32_t> rank(order.size());
  for (uint32_t i = 0; i < order.size(); ++i) rank[order[i].weight] = i;
  return rank;
}

std::vector<Partitioner::Group> Partitioner::sort_groups() {
  const std::vector<uint32_t> rank = rank_series();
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
  const bool in_order =
      row_groups_.empty() && std::ranges::is_sorted(stretches_, {}, [&](const Stretch& stretch) {
        return offsets[stretch.group];
      });
  const auto scatter = [&](auto& column) {
    if (in_order || column.empty()) return;
    std::decay_t<decltype(column)> moved(column.size());
    std::vector<uint32_t> next = offsets;
    const auto* from = column.data();
    for (const uint32_t group : row_groups_) moved[next[group]++] = *from++;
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

void Partitioner::write(absl::FunctionRef<ExtentWriter&(std::string_view, int64_t)> out_for) {
  const std::vector<Group> groups = sort_groups();
  if (groups.empty()) return;
  ExtentWriter& out = out_for(series_->texts()[groups[0].series].text, groups[0].segment);
  size_t begin = 0;
  for (const Group& group : groups) {
    combiner_.write(
        std::span(keys_).subspan(begin, group.size),
        weights_.empty() ? std::span<Weight>() : std::span(weights_).subspan(begin, group.size),
        out.begin(series_->texts()[group.series].text, group.segment, group.size));
    begin += group.size;
  }
}

}  // namespace storyboard
