#pragma once

#include <span>
#include <string>
#include <utility>

#include "reducer/promql/data/metric.h"
#include "reducer/promql/series.h"
#include "reducer/query/output/answer_text.h"

namespace storyboard::promql {

// Each writes the "data" of a reply, in the JSON of Prometheus's HTTP API.

/// For an instant query, whose timeline has one step.
void write_instant(const Expression& expression, const SeriesList& list, const Timeline& timeline,
                   TextSink out);
void write_matrix(const SeriesList& list, const Timeline& timeline, TextSink out);
/// Those that stand for a whole measure: its native histogram, or its counter of items.
void write_metadata(std::span<const Metric* const> metrics, TextSink out);

std::string labels_json(const Labels& labels);

/// Writes what `each` makes of every element, with commas between them.
template <typename Range, typename Each>
void write_list(const Range& range, TextSink out, Each each) {
  bool is_first = true;
  for (const auto& element : range) {
    if (!std::exchange(is_first, false)) out(",");
    out(each(element));
  }
}

}  // namespace storyboard::promql
