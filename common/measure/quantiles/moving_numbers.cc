#include <algorithm>
#include <set>

#include "common/measure/entry_code.h"
#include "common/measure/quantiles/moving_ranks.h"
#include "common/measure/quantiles/number_answers.h"
#include "common/measure/quantiles/number_sum.h"

namespace storyboard {
namespace {

using Steps = std::span<const MovingSum::Step>;

/// The histogram of a moving window, in buckets that those of all steps fit into.
class MovingBuckets {
 public:
  /// A step without a histogram has its `entries` counted.
  MovingBuckets(Steps steps, std::span<const std::vector<Entry>> entries) {
    HistogramSum all;
    for (size_t i = 0; i < steps.size(); ++i) {
      HistogramSum::Loaded own{{}, steps[i].error};
      if (steps[i].saved.annex.empty()) {
        HistogramSum counted;
        counted.add(entries[i]);
        own.histogram = counted.histogram();
      } else {
        own = HistogramSum::load(steps[i].saved.annex, steps[i].total);
      }
      all.add(own.histogram);
      steps_.push_back({std::move(own.histogram.buckets), own.error});
    }
    window_ = all.histogram();
    counts_ = window_.buckets;
    for (Entry& bucket : counts_) bucket.weight = 0;
    for (Counted& step : steps_) widen(step.buckets, window_.layout);
  }

  /// As MovingRanks::add().
  void add(size_t step, Weight times) {
    auto place = counts_.begin();
    for (const Entry& bucket : steps_[step].buckets) {
      while (place->key != bucket.key) ++place;
      place->weight += times * bucket.weight;
    }
    error_.low += times * steps_[step].error.low;
    error_.high += times * steps_[step].error.high;
  }

  const Histogram& histogram() {
    window_.buckets.clear();
    std::ranges::copy_if(counts_, std::back_inserter(window_.buckets),
                         [](const Entry& bucket) { return bucket.weight > 0; });
    return window_;
  }
  ErrorRange error() const { return error_; }

 private:
  struct Counted {
    std::vector<Entry> buckets;
    ErrorRange error;
  };

  std::vector<Counted> steps_;
  std::vector<Entry> counts_;  // of each bucket that any step has
  Histogram window_;
  ErrorRange error_;
};

class MovingNumbers final : public MovingSum {
 public:
  MovingNumbers(const Purpose& purpose, Steps steps)
      : question_(purpose.question), steps_(steps), ranks_({}) {
    std::vector<std::vector<Entry>> entries;
    entries.reserve(steps.size());
    for (const Step& step : steps) {
      ByteReader in(step.saved.entries);
      Weight left = step.total;
      entries.push_back(read_entries(in, left));
    }
    if (std::ranges::any_of(steps, [](const Step& step) { return !step.saved.annex.empty(); }))
      buckets_.emplace(steps, entries);
    ranks_ = MovingRanks(std::move(entries));
  }

  void enter(size_t step) override {
    const Moments& moments = steps_[step].saved.moments;
    extremes_.insert({moments.min, moments.max});
    add(step, 1);
  }

  void leave(size_t step) override {
    const Moments& moments = steps_[step].saved.moments;
    for (const double value : {moments.min, moments.max}) extremes_.erase(extremes_.find(value));
    add(step, -1);
  }

  void answer(ErrorRange error, idl::Row& row) override {
    KnownNumbers known{
        {*extremes_.begin(), *extremes_.rbegin(), sum_.rounded()}, ranks_, error, nullptr, {}};
    if (buckets_ && error != ErrorRange()) {
      known.histogram = &buckets_->histogram();
      known.histogram_error = buckets_->error();
    }
    answer_numbers(*question_, known, row);
  }

 private:
  void add(size_t step, Weight times) {
    const Sum::Saved& saved = steps_[step].saved;
    const auto sign = static_cast<double>(times);
    sum_.add(sign * saved.moments.sum);
    for (const double term : saved.sum_remainder) sum_.add(sign * term);
    ranks_.add(step, times);
    if (buckets_) buckets_->add(step, times);
  }

  const idl::Question* question_;
  Steps steps_;
  std::multiset<double> extremes_;  // the min and max of each step in the window
  ExactSum sum_;
  MovingRanks ranks_;
  std::optional<MovingBuckets> buckets_;
};

}  // namespace

std::unique_ptr<MovingSum> new_moving_numbers(const Purpose& purpose, Steps steps) {
  return std::make_unique<MovingNumbers>(purpose, steps);
}

}  // namespace storyboard
