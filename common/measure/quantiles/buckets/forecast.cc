#include "common/measure/quantiles/buckets/forecast.h"

#include <utility>

#include "common/base/integers.h"

namespace storyboard {
namespace {

/// What is expected of a bucket that has never had a record.
constexpr double kNovelty = 1.0 / 64;
/// So many records have to stray from the usual before the guess follows them half of the way.
constexpr double kInertia = 32;
// The share of each sum that is kept from one bucket to the next, or one histogram to the next.
constexpr double kKeptCounts = 3.0 / 4;
constexpr double kKeptMisses = 15.0 / 16;
constexpr double kKeptUsual = 7.0 / 8;
/// A bucket with less usual weight is forgotten.
constexpr double kLeastUsual = 1.0 / 16;

}  // namespace

void Forecast::start(Weight total, int shift) {
  if (std::exchange(shift_, shift) != shift) {
    usual_.clear();
    usual_total_ = 0;
  }
  total_ = total;
  usual_scale_ = usual_.empty() ? 0 : static_cast<double>(total) / usual_total_;
  next_usual_ = 0;
  recent_ = {};
}

Forecast::Expected Forecast::expect(Sliver bucket) {
  while (next_usual_ < usual_.size() && usual_[next_usual_].bucket < bucket) ++next_usual_;
  const bool is_known = next_usual_ < usual_.size() && usual_[next_usual_].bucket == bucket;
  usual_count_ = kNovelty + (is_known ? usual_[next_usual_].weight * usual_scale_ : 0);
  by_usual_ = usual_count_ * (recent_.counts + kInertia) / (recent_.usual_counts + kInertia);
  const double for_usual = squared(squared(recent_.level_misses));
  const double for_level = squared(squared(recent_.usual_misses));
  mean_ = (for_usual * by_usual_ + for_level * recent_.level) / (for_usual + for_level);
  return {mean_, 2 * recent_.misses + 0.25};
}

void Forecast::see(Weight count) {
  const auto seen = static_cast<double>(count);
  const double per_miss = 1 / (seen + mean_ + 1);
  const auto with_miss = [&](double misses, double guess) {
    return kKeptMisses * misses + (1 - kKeptMisses) * (0.0625 + squared(seen - guess) * per_miss);
  };
  recent_ = {.counts = kKeptCounts * recent_.counts + seen,
             .usual_counts = kKeptCounts * recent_.usual_counts + usual_count_,
             .level = (recent_.level + seen) / 2,
             .usual_misses = with_miss(recent_.usual_misses, by_usual_),
             .level_misses = with_miss(recent_.level_misses, recent_.level),
             .misses = with_miss(recent_.misses, mean_)};
}

void Forecast::learn(std::span<const Entry> buckets) {
  std::vector<Usual> next;
  next.reserve(usual_.size() + buckets.size());
  auto bucket = buckets.begin();
  const auto take = [&] { return static_cast<double>((bucket++)->weight); };
  for (Usual old : usual_) {
    while (bucket != buckets.end() && bucket->key < old.bucket)
      next.push_back({bucket->key, take()});
    old.weight *= kKeptUsual;
    if (bucket != buckets.end() && bucket->key == old.bucket) old.weight += take();
    if (old.weight >= kLeastUsual) next.push_back(old);
  }
  while (bucket != buckets.end()) next.push_back({bucket->key, take()});
  usual_ = std::move(next);
  usual_total_ = kKeptUsual * usual_total_ + static_cast<double>(total_);
}

}  // namespace storyboard
