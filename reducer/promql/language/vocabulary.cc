#include "reducer/promql/language/vocabulary.h"

#include <absl/strings/str_split.h>

#include <array>
#include <cmath>
#include <functional>

namespace storyboard::promql {
namespace {

template <typename Operation>
double applied(double left, double right) {
  return static_cast<double>(Operation()(left, right));
}

}  // namespace

std::span<const Signature> served_functions() {
  using enum Expression::Yield;
  static const std::vector<Signature> kServed = {
      {"abs", kVector, {kVector}},
      {"absent", kVector, {kVector}},
      {"clamp", kVector, {kVector, kScalar, kScalar}},
      {"clamp_max", kVector, {kVector, kScalar}},
      {"clamp_min", kVector, {kVector, kScalar}},
      {"histogram_avg", kVector, {kVector}},
      {"histogram_count", kVector, {kVector}},
      {"histogram_fraction", kVector, {kScalar, kScalar, kVector}},
      {"histogram_quantile", kVector, {kScalar, kVector}},
      {"histogram_sum", kVector, {kVector}},
      {"increase", kVector, {kRange}},
      {"label_replace", kVector, {kVector, kString, kString, kString, kString}},
      {"rate", kVector, {kRange}},
      {"round", kVector, {kVector, kScalar}, 1},
      {"scalar", kScalar, {kVector}},
      {"sort", kVector, {kVector}},
      {"sort_desc", kVector, {kVector}},
      {"time", kScalar, {}},
      {"vector", kVector, {kScalar}},
      {"avg", kVector, {kVector}},
      {"bottomk", kVector, {kScalar, kVector}},
      {"count", kVector, {kVector}},
      {"max", kVector, {kVector}},
      {"min", kVector, {kVector}},
      {"sum", kVector, {kVector}},
      {"topk", kVector, {kScalar, kVector}},
  };
  return kServed;
}

const std::vector<std::string>& other_functions() {
  static const std::vector<std::string> kOthers = absl::StrSplit(
      "absent_over_time acos acosh asin asinh atan atanh avg_over_time ceil changes cos cosh "
      "count_over_time count_values day_of_month day_of_week day_of_year days_in_month deg delta "
      "deriv double_exponential_smoothing end exp first_over_time floor group "
      "histogram_quantiles histogram_stddev histogram_stdvar holt_winters hour idelta info irate "
      "label_join last_over_time limit_ratio limitk ln log10 log2 mad_over_time max_over_time "
      "min_over_time minute month pi predict_linear present_over_time quantile "
      "quantile_over_time rad range resets sgn sin sinh sort_by_label sort_by_label_desc sqrt "
      "start stddev stddev_over_time stdvar stdvar_over_time step sum_over_time tan tanh "
      "timestamp ts_of_first_over_time ts_of_last_over_time ts_of_max_over_time "
      "ts_of_min_over_time year",
      ' ');
  return kOthers;
}

bool is_aggregation(std::string_view name) {
  constexpr std::array kAggregations = {
      "avg", "bottomk", "count",    "count_values", "group",  "limit_ratio", "limitk",
      "max", "min",     "quantile", "stddev",       "stdvar", "sum",         "topk"};
  return std::ranges::count(kAggregations, name) > 0;
}

const BinaryOperator* find_operator(std::string_view spelling) {
  using enum BinaryOperator::Family;
  static constexpr auto kOperators = std::to_array<BinaryOperator>({
      {"or", 1, kSet, nullptr},
      {"and", 2, kSet, nullptr},
      {"unless", 2, kSet, nullptr},
      {"==", 3, kComparison, applied<std::equal_to<>>},
      {"!=", 3, kComparison, applied<std::not_equal_to<>>},
      {"<", 3, kComparison, applied<std::less<>>},
      {"<=", 3, kComparison, applied<std::less_equal<>>},
      {">", 3, kComparison, applied<std::greater<>>},
      {">=", 3, kComparison, applied<std::greater_equal<>>},
      {"+", 4, kArithmetic, applied<std::plus<>>},
      {"-", 4, kArithmetic, applied<std::minus<>>},
      {"*", 5, kArithmetic, applied<std::multiplies<>>},
      {"/", 5, kArithmetic, applied<std::divides<>>},
      {"%", 5, kArithmetic, [](double left, double right) { return std::fmod(left, right); }},
      {"atan2", 5, kArithmetic, [](double left, double right) { return std::atan2(left, right); }},
      {"^", 6, kArithmetic, [](double left, double right) { return std::pow(left, right); }},
  });
  const auto* const found = std::ranges::find(kOperators, spelling, &BinaryOperator::spelling);
  return found == kOperators.end() ? nullptr : found;
}

}  // namespace storyboard::promql
