#include <absl/container/flat_hash_map.h>

#include <array>
#include <cmath>
#include <map>

#include "common/measure/frequencies/count_sample.h"
#include "common/measure/frequencies/frequencies.h"

namespace storyboard {
namespace {

/// The `count` heaviest of the records for which `competes` is true, from the heaviest down and all
/// as texts; of equals, the first. `drop` sees the others that compete.
Batch heaviest(const Records& records, size_t count, auto competes, auto drop) {
  ThresholdFinder finder(std::max<size_t>(count, 1));
  for_each_entry(records, [&](const auto& entry) {
    if (competes(entry)) finder.add(entry.weight);
  });
  Threshold threshold = std::move(finder).threshold();
  Batch kept;
  for_each_entry(records, [&](const auto& entry) {
    if (!competes(entry)) return;
    if (count == 0 || !threshold.admits(entry.weight)) return drop(entry);
    kept.add(LongEntry{hashed(item_text(entry.key)), entry.weight});
  });
  std::ranges::stable_sort(kept.long_entries, std::greater(), &LongEntry::weight);
  return kept;
}

/// Heavy items are kept. The other entries go where they remove most squared error: to tracked
/// items, for what their groups are short of, or to the cell's own items, for their counts.
class CountBalancer final : public Balancer {
 public:
  explicit CountBalancer(ByteReader in) : width_(in.varint()), truth_(width_), rest_(width_) {
    while (!in.done()) {
      const std::string_view item = in.string();
      keys_.push_back(items_.key(item));
      positions_.emplace(keys_.back(), keys_.size() - 1);
    }
  }

  size_t width() const override { return width_; }

  void profile(const Records& records, size_t size, Weight bias, CellProfile& cell) override {
    cell.total = records.total();
    cell.exact = records.distinct() <= size;
    cell.limit = cell.exact ? 0 : count_limit(records, size, bias);
    for_each_entry(records, [&](const auto& entry) {
      if (entry.weight >= cell.limit) cell.kept.add(entry);
    });
    if (cell.exact) return;
    cell.slots = static_cast<int64_t>(size - cell.kept.size());

    std::ranges::fill(truth_, 0);
    std::ranges::fill(rest_, 0);
    const auto is_untracked = [&](const auto& entry) {
      if (entry.weight >= cell.limit) return false;
      const size_t position = position_of(entry.key);
      if (position < width_) truth_[position] = entry.weight;
      return position >= width_;
    };
    cell.untracked = heaviest(records, cell.slots, is_untracked, [&](const auto& entry) {
      note_rest(rest_, item_hash(entry.key), entry.weight);
    });
    cell.truth = put_sparse(truth_);
    cell.rest = put_sparse(rest_);
  }

 private:
  struct Candidate {
    double gain;
    Entry entry;
  };

  size_t position_of(Key item) const {
    const auto found = positions_.find(item);
    return found == positions_.end() ? width_ : found->second;
  }

  size_t position_of(HashedText item) {
    const size_t number = items_.long_items().find(item);
    return number == TextIndex::kAbsent ? width_ : position_of(kFirstLongItem + number);
  }

  static uint64_t text_hash(std::string_view item) {
    return item.size() > kShortItemBytes ? checksum(item) : item_hash(short_item_key(item));
  }

  /// An item that is not tracked always falls in the same bucket, so a group's sum of its cells'
  /// largest counts there bounds what the item is short of.
  static void note_rest(std::span<Weight> buckets, uint64_t hash, Weight weight) {
    Weight& bucket = buckets[((hash >> 32) * buckets.size()) >> 32];
    bucket = std::max(bucket, weight);
  }

  void subtract(std::span<const Weight> truth, std::span<const Entry> choice,
                std::span<Weight> error) const override {
    std::ranges::copy(truth, error.begin());
    for (const Entry& entry : choice) {
      if (entry.key < width_) error[entry.key] -= entry.weight;
    }
  }

  /// Keeps the best `slots` candidates, and returns the gain that another would have to exceed.
  double narrow(size_t slots) {
    if (candidates_.size() <= slots) return 0;
    const auto last = candidates_.begin() + static_cast<std::ptrdiff_t>(slots) - 1;
    std::ranges::nth_element(candidates_, last, {}, [](const Candidate& candidate) {
      return std::pair(-candidate.gain, candidate.entry.key);
    });
    candidates_.resize(slots);
    return candidates_.back().gain;
  }

  bool is_kept(const CellProfile& cell, size_t position) const {
    const Key key = keys_[position];
    if (key < kFirstLongItem)
      return std::ranges::binary_search(cell.kept.entries, key, {}, &Entry::key);
    return std::ranges::binary_search(cell.kept.long_entries, items_.long_item(key), {},
                                      &LongEntry::key);
  }

  std::vector<Entry> choose(const CellProfile& cell, std::span<const Weight> truth,
                            std::span<const float> others) override {
    const auto slots = static_cast<size_t>(cell.slots);
    if (slots == 0) return {};
    candidates_.clear();
    double cutoff = 0;
    double least_wanted = 0.5;  // an item that is short of no more cannot gain more than the cutoff
    for (size_t position = 0; position < keys_.size(); ++position) {
      const double wanted = static_cast<double>(truth[position]) + others[position];
      if (wanted <= least_wanted) continue;
      const Weight weight =
          std::min(static_cast<Weight>(std::llround(wanted)), truth[position] + cell.limit - 1);
      const double gain = static_cast<double>(weight) * (2 * wanted - static_cast<double>(weight));
      if (gain <= cutoff || (truth[position] == 0 && is_kept(cell, position))) continue;
      candidates_.push_back({gain, {position, weight}});
      if (candidates_.size() < 2 * slots) continue;
      cutoff = narrow(slots);
      least_wanted = std::max(0.5, std::sqrt(cutoff));
    }
    size_t position = width_;
    for (const LongEntry& entry : cell.untracked.long_entries) {
      const auto weight = static_cast<double>(entry.weight);
      candidates_.push_back({weight * weight, {position++, entry.weight}});
    }
    narrow(slots);

    std::vector<Entry> choice;
    choice.reserve(candidates_.size());
    for (const Candidate& candidate : candidates_) choice.push_back(candidate.entry);
    std::ranges::sort(choice, {}, &Entry::key);
    return choice;
  }

  void settle(const CellProfile& cell, std::span<const Weight> truth, Summary& summary,
              ItemTable& items, std::span<Weight> mass) override {
    const std::vector<LongEntry>& untracked = cell.untracked.long_entries;
    for (const Entry& entry : cell.choice) {
      Key room = 0;
      const std::string_view item = entry.key < width_ ? items_.item(keys_[entry.key], room)
                                                       : untracked[entry.key - width_].key.text;
      summary.entries.emplace_back(items.key(item), entry.weight);
    }
    read_sparse(cell.rest, mass);
    for (size_t i = 0; i < untracked.size(); ++i) {
      if (std::ranges::binary_search(cell.choice, width_ + i, {}, &Entry::key)) continue;
      note_rest(mass, text_hash(untracked[i].key.text), untracked[i].weight);
    }
    subtract(truth, cell.choice, truth_);
    for (size_t i = 0; i < width_; ++i) {
      summary.local = hull(summary.local, {truth_[i], std::max(truth_[i], mass[i])});
    }
  }

  ErrorRange extremes(const GroupErrors& groups, size_t group) const override {
    ErrorRange range;
    for (size_t i = 0; i < width_; ++i) {
      const Weight error = groups.error(group, i);
      range = hull(range, {error, std::max(error, groups.mass(group, i))});
    }
    return range;
  }

  size_t width_;
  ItemTable items_;
  std::vector<Key> keys_;  // the item at each position
  absl::flat_hash_map<Key, size_t> positions_;
  std::vector<Weight> truth_;
  std::vector<Weight> rest_;
  std::vector<Candidate> candidates_;
};

class ItemCubes final : public CubeKind, public Balancing {
 public:
  std::vector<Entry> count_of_counts(const Records& cell) const override {
    std::array<Weight, 16> small{};
    std::map<Weight, Weight> large;
    for_each_entry(cell, [&](const auto& entry) {
      ++(entry.weight < std::ssize(small) ? small[entry.weight] : large[entry.weight]);
    });
    std::vector<Entry> levels;
    for (size_t count = 1; count < small.size(); ++count) {
      if (small[count] > 0) levels.emplace_back(count, small[count]);
    }
    for (const auto& [count, items] : large) levels.emplace_back(count, items);
    return levels;
  }
  CellSampler cell_sampler(const Schema& /*schema*/,
                           std::span<const Key> /*few_values*/) const override {
    return sample_counts;
  }

  /// The sample is large enough to tell the thousandth most frequent item from its neighbours.
  CubeSampler new_cube_sampler(Weight total) const override { return {total, 1 << 19, 0}; }
  const Balancing* balancing() const override { return this; }
  std::string plan_balancer(CubeSampler& sampler, size_t width) const override {
    const Batch items = heaviest(
        RecordsInMemory(sampler.samples()), width, [](const auto&) { return true; },
        [](const auto&) {});
    std::string out;
    put_varint(out, std::max<size_t>(items.size(), 1));
    for (const LongEntry& entry : items.long_entries) put_string(out, entry.key.text);
    return out;
  }
  std::unique_ptr<Balancer> load_balancer(const Schema& /*schema*/, std::string_view planned,
                                          std::span<const Key> /*few_values*/) const override {
    return std::make_unique<CountBalancer>(ByteReader(planned));
  }
};

}  // namespace

const CubeKind& item_cubes() {
  static const ItemCubes kCubes;
  return kCubes;
}

}  // namespace storyboard
