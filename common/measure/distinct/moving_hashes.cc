#include <algorithm>
#include <set>

#include "common/measure/distinct/hash_sum.h"
#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

/// Keeps the sums of a CountEstimate up to date with each hash's mentions and highest level.
class MovingHashes final : public MovingSum {
 public:
  explicit MovingHashes(std::span<const Step> steps) {
    std::vector<Entry> order;  // each hash with the position of its sighting
    starts_.push_back(0);
    for (const Step& step : steps) {
      const HashSum::Loaded sum(step.saved, step.total);
      for (const Entry& mark : sum.marks) {
        order.emplace_back(hash_of(mark), std::ssize(sightings_));
        sightings_.push_back({0, std::min(level_of(mark), sum.extent.cut), mark.weight});
      }
      starts_.push_back(sightings_.size());
      extents_.push_back(sum.extent);
    }
    sort_by_key(order);
    queues_.resize(order.size());
    for (size_t at = 0; at < order.size(); ++at) {
      if (at == 0 || order[at].key != order[at - 1].key) hashes_.push_back({0, at, at});
      sightings_[order[at].weight].hash = hashes_.size() - 1;
    }
  }

  void enter(size_t step) override {
    for (const Sighting& sighting : sightings_of(step)) {
      Hash& hash = hashes_[sighting.hash];
      count(hash, -1);
      hash.mentions += sighting.mentions;
      while (hash.end > hash.first && queues_[hash.end - 1] < sighting.level) --hash.end;
      queues_[hash.end++] = static_cast<uint16_t>(sighting.level);
      count(hash, 1);
    }
    least_.insert(extents_[step].least);
    lowest_.insert(extents_[step].lowest);
    cuts_.insert(extents_[step].cut);
    add_extent(extents_[step], 1);
  }

  void leave(size_t step) override {
    for (const Sighting& sighting : sightings_of(step)) {
      Hash& hash = hashes_[sighting.hash];
      count(hash, -1);
      hash.mentions -= sighting.mentions;
      if (queues_[hash.first] == sighting.level) ++hash.first;
      count(hash, 1);
    }
    least_.erase(least_.find(extents_[step].least));
    lowest_.erase(lowest_.find(extents_[step].lowest));
    cuts_.erase(cuts_.find(extents_[step].cut));
    add_extent(extents_[step], -1);
  }

  void answer(ErrorRange /*error*/, idl::Row& row) override {
    window_.least = *least_.rbegin();
    window_.lowest = *lowest_.begin();
    window_.cut = *cuts_.begin();
    estimate_.answer(window_, row);
  }

 private:
  /// A hash in one step.
  struct Sighting {
    size_t hash;  // its number
    Level level;
    Weight mentions;
  };

  /// A hash in the window. Its part of `queues_` has each of its levels that no later one exceeds,
  /// so the first is the highest.
  struct Hash {
    Weight mentions;
    size_t first;
    size_t end;
  };

  std::span<const Sighting> sightings_of(size_t step) const {
    return std::span(sightings_).subspan(starts_[step], starts_[step + 1] - starts_[step]);
  }

  void count(const Hash& hash, int sign) {
    if (hash.mentions > 0) estimate_.add(queues_[hash.first], hash.mentions, sign);
  }

  void add_extent(const Extent& extent, int64_t sign) {
    window_.parts += sign * extent.parts;
    window_.mentions += sign * extent.mentions;
    window_.expected += sign * extent.expected;
  }

  std::vector<Sighting> sightings_;
  std::vector<size_t> starts_;  // of each step's sightings
  std::vector<Extent> extents_;
  std::vector<Hash> hashes_;
  std::vector<uint16_t> queues_;

  CountEstimate estimate_;
  Extent window_;
  std::multiset<Weight> least_;
  std::multiset<Level> lowest_;
  std::multiset<Level> cuts_;
};

}  // namespace

std::unique_ptr<MovingSum> new_moving_hashes(std::span<const MovingSum::Step> steps) {
  return std::make_unique<MovingHashes>(steps);
}

}  // namespace storyboard
