#include "reducer/promql/compute/aggregation.h"

#include <cmath>

namespace storyboard::promql {
namespace {

std::map<Labels, std::vector<const TimeSeries*>> groups_of(const Expression& node,
                                                           const SeriesList& input) {
  std::map<Labels, std::vector<const TimeSeries*>> groups;
  for (const TimeSeries& series : input)
    groups[chosen(series.labels, node.labels)].push_back(&series);
  return groups;
}

}  // namespace

void aggregate(const Expression& node, const SeriesList& input, SeriesBuilder& result) {
  const bool is_max = node.text == "max";
  const bool picks = is_max || node.text == "min";
  for (const auto& [labels, members] : groups_of(node, input)) {
    std::vector<std::optional<double>>& points = result.at(labels).points;
    std::vector<double> counts(points.size());
    for (const TimeSeries* member : members) {
      for (size_t step = 0; step < points.size(); ++step) {
        if (!member->points[step]) continue;
        const double value = *member->points[step];
        if (counts[step]++ == 0 || (picks && comes_before(value, *points[step], is_max))) {
          points[step] = value;
        } else if (!picks) {
          *points[step] += value;
        }
      }
    }
    if (picks || node.text == "sum") continue;
    const bool is_count = node.text == "count";
    for (size_t step = 0; step < points.size(); ++step) {
      if (points[step]) points[step] = is_count ? counts[step] : *points[step] / counts[step];
    }
  }
}

void take_leaders(const Expression& node, const TimeSeries& count, const SeriesList& input,
                  SeriesBuilder& result) {
  const bool is_falling = node.text == "topk";
  for (const auto& [labels, members] : groups_of(node, input)) {
    std::vector<TimeSeries*> targets(members.size());
    std::vector<std::pair<double, size_t>> samples;
    for (size_t step = 0; step < count.points.size(); ++step) {
      const double most = *count.points[step];
      if (std::isnan(most)) throw UsageError("the first argument of " + node.text + " is NaN");
      samples.clear();
      for (size_t at = 0; at < members.size(); ++at) {
        if (members[at]->points[step]) samples.emplace_back(*members[at]->points[step], at);
      }
      std::ranges::stable_sort(samples, [&](const auto& left, const auto& right) {
        return comes_before(left.first, right.first, is_falling);
      });
      samples.resize(
          static_cast<size_t>(std::clamp(most, 0.0, static_cast<double>(samples.size()))));
      for (const auto& [value, at] : samples) {
        if (targets[at] == nullptr) targets[at] = &result.at(members[at]->labels);
        targets[at]->put(step, value);
      }
    }
  }
}

bool comes_before(double left, double right, bool is_falling) {
  return std::isnan(right) ? !std::isnan(left) : is_falling ? left > right : left < right;
}

}  // namespace storyboard::promql
