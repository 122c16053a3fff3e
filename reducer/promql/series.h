#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "reducer/promql/language/expression.h"
#include "reducer/query/tally/memory.h"

namespace storyboard::promql {

constexpr int64_t kMostSteps = 11'001;
/// Of the value of any part of an expression. Points are series times steps.
constexpr int64_t kMostSeries = 50'000;
constexpr int64_t kMostPoints = 5'000'000;

/// The times at which an expression is evaluated, in milliseconds since 1970.
struct Timeline {
  int64_t time_of(size_t step) const { return start_ms + static_cast<int64_t>(step) * step_ms; }

  /// Throws a UsageError if so many series would be past a limit.
  void check_size(int64_t series) const;

  int64_t start_ms = 0;
  int64_t step_ms = 0;
  size_t steps = 1;
};

/// No value is empty.
using Labels = std::map<std::string, std::string>;

Labels chosen(Labels labels, const LabelChoice& choice);
/// An empty value removes the label.
void set_label(Labels& labels, const std::string& name, std::string_view value);
std::string value_of(const Labels& labels, const std::string& name);
/// For a message.
std::string text_of(const Labels& labels);

/// What a native histogram has besides its count.
struct NativeSample {
  struct Bucket {
    double lower;
    double upper;
    double count;
    /// Only the lowest bucket takes in its lower edge.
    bool is_closed;
  };

  double sum = 0;
  std::vector<Bucket> buckets;
};

struct TimeSeries {
  /// Throws a UsageError if that step already has a sample.
  void put(size_t step, double value);

  Labels labels;
  /// One for each step of the timeline.
  std::vector<std::optional<double>> points;
  /// The same, if the series is of native histograms. The points are then their counts.
  std::vector<NativeSample> natives = {};
};

/// The value of an expression at all steps. A scalar is one series without labels or gaps.
using SeriesList = std::vector<TimeSeries>;

/// About the memory that it takes.
int64_t bytes_of(const TimeSeries& series);

/// Makes a SeriesList in which no two series have the same labels, within the limits.
class SeriesBuilder {
 public:
  SeriesBuilder(const Timeline& timeline, QueryMemory& memory)
      : timeline_(timeline), charge_(memory) {}

  const Timeline& timeline() const { return timeline_; }

  /// A new series has no samples. It stays where it is until finish().
  TimeSeries& at(Labels labels);
  /// Puts all samples of `series` under other labels.
  void add(Labels labels, const TimeSeries& series);

  /// Those that have a sample, in the order in which they were first named.
  SeriesList finish() &&;

 private:
  Timeline timeline_;
  Charge charge_;
  std::deque<TimeSeries> series_;
  std::map<Labels, TimeSeries*> by_labels_;
};

}  // namespace storyboard::promql
