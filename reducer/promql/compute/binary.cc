#include "reducer/promql/compute/binary.h"

#include <fmt/core.h>

#include <utility>

namespace storyboard::promql {
namespace {

using Family = BinaryOperator::Family;

/// For each value of the labels that an operator matches by, the series that has a sample at each
/// step, or null. Series that never meet in time may share those labels.
class Partners {
 public:
  Partners(const LabelChoice& choice, size_t steps) : choice_(&choice), none_(steps) {}

  /// Throws a UsageError if two have a sample at a step that `must_be_one`.
  void add(const TimeSeries& series, const std::vector<bool>& must_be_one) {
    const Labels key = chosen(series.labels, *choice_);
    std::vector<const TimeSeries*>& steps = by_key_.try_emplace(key, none_).first->second;
    for (size_t step = 0; step < steps.size(); ++step) {
      if (!series.points[step]) continue;
      if (steps[step] != nullptr && must_be_one[step]) {
        throw UsageError(
            fmt::format("many-to-many matching is not allowed: {} and {} both match {} on the side "
                        "that may have only one",
                        text_of(steps[step]->labels), text_of(series.labels), text_of(key)));
      }
      steps[step] = &series;
    }
  }

  const std::vector<const TimeSeries*>& of(const TimeSeries& series) const {
    const auto found = by_key_.find(chosen(series.labels, *choice_));
    return found == by_key_.end() ? none_ : found->second;
  }

 private:
  const LabelChoice* choice_;
  std::vector<const TimeSeries*> none_;
  std::map<Labels, std::vector<const TimeSeries*>> by_key_;
};

/// A comparison without bool keeps or drops samples, and leaves their names and values alone.
bool is_filter(const Expression& node) {
  return node.binary->family == Family::kComparison && !node.has_bool;
}

void apply_to_scalar(const Expression& node, const SeriesList& vector, const TimeSeries& scalar,
                     bool is_scalar_left, SeriesBuilder& result) {
  for (const TimeSeries& series : vector) {
    Labels labels = series.labels;
    if (!is_filter(node)) labels.erase(kNameLabel);
    TimeSeries& target = result.at(std::move(labels));
    for (size_t step = 0; step < series.points.size(); ++step) {
      if (!series.points[step]) continue;
      const double own = *series.points[step];
      const double other = *scalar.points[step];
      const double value =
          is_scalar_left ? node.binary->apply(other, own) : node.binary->apply(own, other);
      if (!is_filter(node) || value != 0) target.put(step, is_filter(node) ? own : value);
    }
  }
}

/// Adds the samples of `kept` that have a partner among `others`, or those that have none.
void add_by_partner(const Expression& node, const SeriesList& kept, const SeriesList& others,
                    bool with_partner, SeriesBuilder& result) {
  const size_t steps = result.timeline().steps;
  Partners partners(node.labels, steps);
  const std::vector<bool> never(steps);
  for (const TimeSeries& series : others) partners.add(series, never);
  for (const TimeSeries& series : kept) {
    const std::vector<const TimeSeries*>& partner = partners.of(series);
    TimeSeries& target = result.at(series.labels);
    for (size_t step = 0; step < steps; ++step) {
      if (series.points[step] && (partner[step] != nullptr) == with_partner)
        target.put(step, *series.points[step]);
    }
  }
}

Labels labels_of_pair(const Expression& node, Labels own, const Labels& partner) {
  if (!is_filter(node)) own.erase(kNameLabel);
  if (node.many == Expression::Many::kNeither) {
    std::erase_if(own, [&](const auto& label) {
      return (std::ranges::count(node.labels.labels, label.first) > 0) == node.labels.is_inverse;
    });
  }
  for (const std::string& name : node.included) set_label(own, name, value_of(partner, name));
  return own;
}

void apply_to_pairs(const Expression& node, const SeriesList& many, const SeriesList& ones,
                    SeriesBuilder& result) {
  const size_t steps = result.timeline().steps;
  std::vector<bool> is_asked(steps);
  for (const TimeSeries& series : many) {
    for (size_t step = 0; step < steps; ++step)
      is_asked[step] = is_asked[step] || series.points[step];
  }
  Partners partners(node.labels, steps);
  for (const TimeSeries& series : ones) partners.add(series, is_asked);
  for (const TimeSeries& series : many) {
    const std::vector<const TimeSeries*>& partner = partners.of(series);
    const TimeSeries* last = nullptr;
    TimeSeries* target = nullptr;
    for (size_t step = 0; step < steps; ++step) {
      if (!series.points[step] || partner[step] == nullptr) continue;
      double left = *series.points[step];
      double right = *partner[step]->points[step];
      if (node.many == Expression::Many::kRight) std::swap(left, right);
      const double value = node.binary->apply(left, right);
      if (is_filter(node) && value == 0) continue;
      if (std::exchange(last, partner[step]) != partner[step])
        target = &result.at(labels_of_pair(node, series.labels, last->labels));
      if (target->points[step] && node.many == Expression::Many::kNeither) {
        throw UsageError(fmt::format(
            "several series match {}; many-to-one matching needs group_left or group_right",
            text_of(last->labels)));
      }
      target->put(step, is_filter(node) ? left : value);
    }
  }
}

}  // namespace

void apply_binary(const Expression& node, const SeriesList& left, const SeriesList& right,
                  SeriesBuilder& result) {
  const std::string_view spelling = node.binary->spelling;
  if (node.arguments[1].yield == Expression::Yield::kScalar) {
    apply_to_scalar(node, left, right[0], false, result);
  } else if (node.arguments[0].yield == Expression::Yield::kScalar) {
    apply_to_scalar(node, right, left[0], true, result);
  } else if (spelling == "or") {
    for (const TimeSeries& series : left) result.add(series.labels, series);
    add_by_partner(node, right, left, false, result);
  } else if (node.binary->family == Family::kSet) {
    add_by_partner(node, left, right, spelling == "and", result);
  } else if (node.many == Expression::Many::kRight) {
    apply_to_pairs(node, right, left, result);
  } else {
    apply_to_pairs(node, left, right, result);
  }
}

}  // namespace storyboard::promql
