#pragma once

// The algorithms of Gan, Bailis and Charikar as their paper prints them, with its misprints
// corrected and no regard for speed. The product is measured against these.

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <vector>

namespace storyboard::reference {

using Counts = std::map<int64_t, double>;

inline double sum_of(const Counts& counts) {
  double total = 0;
  for (const auto& [value, count] : counts) total += count;
  return total;
}

/// Algorithm 3. It is 0 if everything fits, where the paper would divide by zero.
inline double calc_t(Counts rest, size_t s) {
  if (rest.size() <= s) return 0;
  while (true) {
    const double h = sum_of(rest) / static_cast<double>(s);
    const auto largest = std::ranges::max_element(rest, {}, &Counts::value_type::second);
    if (largest->second < h) return h;
    rest.erase(largest);
    --s;
  }
}

/// Algorithm 1, with h from CalcT. Heavy hitters, being stored, leave no error.
inline Counts coop_freq(const Counts& segment, size_t s, double r, Counts& errors) {
  const double h = calc_t(segment, s);
  Counts summary;
  for (const auto& [item, count] : segment) (count >= h ? summary : errors)[item] += count;
  while (summary.size() < s) {
    auto worst = errors.end();
    for (auto at = errors.begin(); at != errors.end(); ++at) {
      if (summary.contains(at->first)) continue;
      if (worst == errors.end() || at->second > worst->second) worst = at;
    }
    if (worst == errors.end()) break;
    worst->second -= summary[worst->first] = std::min(r * h, worst->second);
  }
  return summary;
}

/// Algorithm 2. `errors` has an entry for every value of the universe, and s divides the records.
inline Counts coop_quant(std::vector<int64_t> segment, size_t s, double alpha, Counts& errors) {
  std::ranges::sort(segment);
  for (auto& [y, error] : errors) {
    error += static_cast<double>(std::ranges::upper_bound(segment, y) - segment.begin());
  }
  const size_t chunk = segment.size() / s;
  const auto h = static_cast<double>(chunk);
  Counts summary;
  for (size_t first = 0; first < segment.size(); first += chunk) {
    // The terms of the loss outside the chunk's range are the same for every z.
    const auto begin = errors.find(segment[first]);
    const auto end = std::next(errors.find(segment[first + chunk - 1]));
    std::pair<double, int64_t> best = {INFINITY, 0};
    for (size_t i = first; i < first + chunk; ++i) {
      double loss = 0;
      for (auto y = begin; y != end; ++y) {
        loss += std::cosh(alpha * (y->second - (y->first >= segment[i] ? h : 0)));
      }
      best = std::min(best, {loss, segment[i]});
    }
    summary[best.second] += h;
    for (auto y = errors.find(best.second); y != errors.end(); ++y) y->second -= h;
  }
  return summary;
}

}  // namespace storyboard::reference
