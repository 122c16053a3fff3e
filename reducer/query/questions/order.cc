#include "reducer/query/questions/order.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/job/options/values.h"
#include "reducer/query/questions/estimate.h"
#include "reducer/query/questions/written.h"

namespace storyboard {
namespace {

constexpr auto kMoments = std::to_array<std::pair<std::string_view, double idl::Row::*>>({
    {"sum", &idl::Row::sum},
    {"mean", &idl::Row::mean},
    {"min", &idl::Row::min},
    {"max", &idl::Row::max},
});

/// Null unless the name is that of a moment.
double idl::Row::*moment_called(std::string_view name) {
  const auto* const found = std::ranges::find(kMoments, name, [](auto each) { return each.first; });
  return found == kMoments.end() ? nullptr : found->second;
}

}  // namespace

SortKey::SortKey(const idl::Query& query)
    : name_(query.__isset.sort ? query.sort : "total"), ascends_(query.ascending) {
  if (!needs_numbers() || is_share() || moment_called(name_) != nullptr) return;
  quantile_ = read_percentile(name_).value_or(-1);
  if (quantile_ < 0 || quantile_ > 1)
    Options::reject("sort", name_,
                    "total, sum, mean, min, max, share, distinct, or a quantile such as p99");
}

void SortKey::add_to(idl::Question& questions) const {
  if (moment_called(name_) != nullptr) questions.__set_stats(true);
  if (is_distinct()) questions.__set_distinct(true);
  if (quantile_ < 0 || std::ranges::count(questions.quantiles, quantile_) > 0) return;
  questions.quantiles.push_back(quantile_);
  questions.__isset.quantiles = true;
}

idl::Estimate SortKey::of(const idl::Row& row) const {
  idl::Estimate key = exactly(static_cast<double>(row.total));
  if (is_share()) {
    key = estimate_of(row.shares.at(0));
  } else if (is_distinct()) {
    key = estimate_of(row.distinct);
  } else if (quantile_ >= 0) {
    key = estimate_of(*std::ranges::find(row.quantiles, quantile_, &idl::QuantileResult::quantile));
  } else if (const auto moment = moment_called(name_)) {
    key = exactly(row.*moment);
  }
  return ascends_ ? exactly(0) - key : key;
}

std::vector<size_t> sort_rows(std::vector<idl::Row>& rows, const SortKey& key, size_t listed) {
  std::vector<std::pair<idl::Estimate, idl::Row*>> keyed;
  keyed.reserve(rows.size());
  for (idl::Row& row : rows) keyed.emplace_back(key.of(row), &row);
  std::ranges::sort(keyed, [](const auto& left, const auto& right) {
    return std::tie(right.first.estimate, left.second->group) <
           std::tie(left.first.estimate, right.second->group);
  });
  std::vector<double> most_after(rows.size() + 1, -HUGE_VAL);
  for (size_t at = rows.size(); at-- > 0;)
    most_after[at] = std::max(most_after[at + 1], keyed[at].first.upper);

  std::vector<idl::Row> sorted;
  sorted.reserve(rows.size());
  std::vector<size_t> open;
  double least_listed = HUGE_VAL;  // so far
  for (size_t at = 0; at < rows.size(); ++at) {
    const auto& [own, row] = keyed[at];
    if (own.upper > least_listed || (at < listed && own.lower < most_after[at + 1]))
      open.push_back(at);
    if (at < listed) least_listed = std::min(least_listed, own.lower);
    sorted.push_back(std::move(*row));
  }
  rows = std::move(sorted);
  return open;
}

}  // namespace storyboard
