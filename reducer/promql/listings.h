#pragma once

#include <set>
#include <string>
#include <vector>

#include "reducer/promql/data/sources.h"
#include "reducer/promql/series.h"

namespace storyboard::promql {

/// The series that some selectors have between two times, which are in milliseconds since 1970.
struct SeriesSearch {
  std::set<Labels> series(MetricSource& source) const;
  /// A metric's labels are listed even if all their values are empty.
  std::set<std::string> label_names(MetricSource& source) const;
  std::set<std::string> label_values(MetricSource& source, const std::string& label) const;

  /// One without matchers selects everything.
  std::vector<Selector> selectors;
  int64_t start_ms;
  int64_t end_ms;
};

}  // namespace storyboard::promql
