#include "reducer/query/questions/bin_edges.h"

#include <algorithm>
#include <cmath>

#include "common/measure/quantiles/buckets/layout.h"

namespace storyboard {
namespace {

constexpr int kMostBins = 32;
/// That of the default buckets, 16 to a doubling.
constexpr int kNarrowestBinShift = 6;

/// `least` and `most` are positive.
std::vector<double> growing_edges(double least, double most) {
  const Sliver first = sliver_of(key_of(least));
  const Sliver last = sliver_of(key_of(most));
  int shift = kNarrowestBinShift;
  while ((last >> shift) - (first >> shift) >= kMostBins) ++shift;
  std::vector<double> edges;
  for (Sliver bin = first >> shift; bin <= last >> shift; ++bin)
    edges.push_back(value_of(last_key(((bin + 1) << shift) - 1)));
  return edges;
}

std::vector<double> even_edges(double least, double most) {
  const double narrowest = (most - least) / kMostBins;
  // Bins that narrow would have edges which no double tells apart.
  if (narrowest < 1e-12 * std::max({std::abs(least), std::abs(most), 1e-280})) return {most};
  const double exponent = std::floor(std::log10(narrowest));
  const double power = std::pow(10, std::abs(exponent));
  // A division gives the double that is nearest to a short decimal.
  const auto scaled = [&](double digits) { return exponent < 0 ? digits / power : digits * power; };
  double width = 1;
  while (scaled(width) < narrowest) width *= width == 2 ? 2.5 : 2;
  std::vector<double> edges;
  for (auto bin = static_cast<int64_t>(std::ceil(least / scaled(width)));
       edges.empty() || edges.back() < most; ++bin) {
    edges.push_back(scaled(static_cast<double>(bin) * width));
  }
  return edges;
}

}  // namespace

std::vector<double> choose_bin_edges(const Subject& subject, const idl::Query& query) {
  idl::Query all = subject.without_steps(query);
  all.group_by.clear();
  (all.question = {}).__set_quantiles({0, 0.001, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 1});
  const idl::Row row = subject.rows(all).rows.at(0);
  if (row.total == 0) return {0};
  if (row.min < 0 || row.max <= 2 * row.min) return even_edges(row.min, row.max);
  const auto positive =
      std::ranges::find_if(row.quantiles, [](auto& each) { return each.estimate > 0; });
  std::vector<double> edges = growing_edges(positive->estimate, row.max);
  if (row.min == 0) edges.insert(edges.begin(), 0);
  return edges;
}

}  // namespace storyboard
