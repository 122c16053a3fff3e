// Storyboard has no samples, and sums of samples that were made up would lose its accuracy. So the
// largest part of an expression that is a Fetch, with any histogram_ function around it, becomes
// one query for all steps (data/). The rest is arithmetic on the series that come of it (compute/).

#include "reducer/promql/evaluate.h"

#include <fmt/core.h>

#include <cmath>

#include "reducer/promql/compute/aggregation.h"
#include "reducer/promql/compute/binary.h"
#include "reducer/promql/compute/functions.h"
#include "reducer/promql/data/figures.h"
#include "reducer/promql/data/samples.h"

namespace storyboard::promql {
namespace {

/// The expression as a Fetch, if it is one. Where only the shape of a histogram counts, an average
/// at the top is as good as a sum.
std::optional<Fetch> as_fetch(const Expression& node, bool is_for_shape = false) {
  using enum Fetch::Counting;
  if (node.form == Expression::Form::kSelector) return Fetch{&node.selector};
  if (node.is_call("rate") || node.is_call("increase"))
    return Fetch{&node.arguments[0].selector, node.text == "rate" ? kRate : kIncrease};
  if (!node.is_aggregation("sum") && !(is_for_shape && node.is_aggregation("avg")))
    return std::nullopt;
  std::optional<Fetch> fetch = as_fetch(node.arguments[0]);
  if (fetch) fetch->sums.push_back(node.labels);
  return fetch;
}

class Evaluator {
 public:
  Evaluator(const Timeline& timeline, MetricSource& source)
      : timeline_(timeline), source_(&source), held_(source.memory()) {}

  SeriesList whole(const Expression& node) {
    SeriesList result = value(node, {Demand::Natives::kWhole});
    held_.keep();
    return result;
  }

 private:
  SeriesList value(const Expression& node, const Demand& demand = {}) {
    source_->check_deadline();
    const int64_t before = held_.bytes();
    SeriesList list;
    {
      SeriesBuilder result(timeline_, source_->memory());
      compute(node, demand, result);
      list = std::move(result).finish();
    }
    held_.set(before);  // the values of its arguments are gone
    for (const TimeSeries& series : list) held_.add(bytes_of(series));
    return list;
  }

  void compute(const Expression& node, const Demand& demand, SeriesBuilder& result) {
    using enum Expression::Form;
    constexpr Demand kPresence{Demand::Natives::kCounted};
    const std::vector<Expression>& arguments = node.arguments;
    if (const std::optional<Fetch> fetch = as_fetch(node)) return samples(*fetch, demand, result);
    if (node.form == kString) return;
    if (node.form == kNumber) {
      std::ranges::fill(result.at({}).points, node.number);
    } else if (node.form == kBinary) {
      const bool only_filters = node.binary->spelling == "and" || node.binary->spelling == "unless";
      const SeriesList left = value(arguments[0]);
      apply_binary(node, left, value(arguments[1], only_filters ? kPresence : Demand()), result);
    } else if (node.form == kAggregation && arguments.size() == 1) {
      const int earlier = distinct_fetches_;
      const SeriesList list = value(arguments[0], node.text == "count" ? kPresence : Demand());
      if (node.text == "sum" && distinct_fetches_ > earlier && list.size() > 1) {
        source_->warnings.insert(
            "this sum adds up distinct counts, so an item of several series counts several times; "
            "to count it once, put the sum right around increase");
      }
      aggregate(node, list, result);
    } else if (node.form == kAggregation) {
      leaders(node, result);
    } else if (node.text.starts_with("histogram_")) {
      figure(node, result);
    } else {
      std::vector<SeriesList> values;
      values.reserve(arguments.size());
      for (const Expression& argument : arguments)
        values.push_back(node.text == "absent" ? any_sample(argument) : value(argument));
      apply_function(node, values, result);
    }
  }

  void samples(const Fetch& fetch, Demand demand, SeriesBuilder& result) {
    const std::vector<const Metric*> metrics = queried_metrics(*source_, *fetch.selector);
    demand.is_mixed = metrics.size() > 1 && !fetch.sums.empty() && !fetch.keeps(kNameLabel);
    for (const Metric* metric : metrics) {
      fetch_samples(*source_, fetch, *metric, demand, result);
      distinct_fetches_ += metric->aspect == Metric::Aspect::kDistinct ? 1 : 0;
    }
  }

  /// Has a sample where the expression has one. A selector's series need not be listed for that.
  SeriesList any_sample(const Expression& node) {
    std::optional<Fetch> fetch = as_fetch(node);
    if (!fetch) return value(node);
    fetch->sums.emplace_back();
    SeriesBuilder result(timeline_, source_->memory());
    samples(*fetch, {Demand::Natives::kCounted}, result);
    return std::move(result).finish();
  }

  void leaders(const Expression& node, SeriesBuilder& result) {
    const TimeSeries count = value(node.arguments[0])[0];
    Demand demand{.top_groups = node.text == "topk" ? &node.labels : nullptr, .top = 1};
    for (const std::optional<double>& most : count.points) {
      if (*most > demand.top)
        demand.top = static_cast<int32_t>(std::min<double>(*most, kMostSeries));
    }
    take_leaders(node, count, value(node.arguments[1], demand), result);
  }

  void figure(const Expression& node, SeriesBuilder& result) {
    std::vector<double> numbers;
    for (const Expression& argument : std::span(node.arguments).first(node.arguments.size() - 1)) {
      if (argument.form == Expression::Form::kNumber &&
          argument.text.find_first_of("smh") != std::string::npos) {
        source_->warnings.insert(fmt::format(
            "PromQL reads {} as the number {}; write the limit in the measure's own unit",
            argument.text, argument.number));
      }
      const TimeSeries scalar = value(argument)[0];
      const double first = numbers.emplace_back(*scalar.points[0]);
      const auto differs = [&](auto& point) {
        return *point != first && !(std::isnan(*point) && std::isnan(first));
      };
      if (std::ranges::any_of(scalar.points, differs)) {
        throw UsageError(fmt::format(
            "Storyboard does not support {} with a number that changes from step to step",
            node.text));
      }
    }
    const std::optional<Fetch> fetch = as_fetch(node.arguments.back(), !numbers.empty());
    if (!fetch) {
      throw UsageError(
          fmt::format("{} works on the records, so Storyboard does not support anything in it but "
                      "a selector, rate, increase and sum; move the rest outside",
                      node.text));
    }
    for (const Metric* metric : queried_metrics(*source_, *fetch->selector))
      fetch_figure(*source_, *fetch, *metric, node.text, numbers, result);
  }

  Timeline timeline_;
  MetricSource* source_;
  /// The values that are waiting for the other arguments of some node.
  Charge held_;
  int distinct_fetches_ = 0;
};

}  // namespace

SeriesList evaluate(const Expression& expression, const Timeline& timeline, MetricSource& source) {
  return Evaluator(timeline, source).whole(expression);
}

}  // namespace storyboard::promql
