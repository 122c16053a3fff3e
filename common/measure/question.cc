#include "common/measure/question.h"

#include <algorithm>

namespace storyboard {
namespace {

/// Copies each field that is set to the Question that `target` then returns.
template <typename Target>
void copy_fields(const idl::Question& from, Target target) {
  const auto& asks = from.__isset;
  if (asks.quantiles) target().__set_quantiles(from.quantiles);
  if (asks.ranks) target().__set_ranks(from.ranks);
  if (asks.top) target().__set_top(from.top);
  if (asks.counts) target().__set_counts(from.counts);
  if (asks.written_ranks) target().__set_written_ranks(from.written_ranks);
  if (asks.shares) target().__set_shares(from.shares);
  if (asks.written_shares) target().__set_written_shares(from.written_shares);
  if (asks.histogram) target().__set_histogram(from.histogram);
  if (asks.distinct) target().__set_distinct(from.distinct);
  if (asks.stats) target().__set_stats(from.stats);
  if (asks.totals) target().__set_totals(from.totals);
}

}  // namespace

Depth depth_of(const idl::Question& question) {
  const auto& asks = question.__isset;
  if (asks.quantiles || asks.ranks || asks.top || asks.counts || asks.shares || asks.histogram ||
      asks.written_ranks || asks.written_shares || asks.distinct) {
    return Depth::kEntries;
  }
  return asks.stats ? Depth::kMoments : Depth::kTotals;
}

bool has_moving_windows(const idl::Query& query) {
  const auto are_apart = [](const idl::TimeRange& left, const idl::TimeRange& right) {
    return left.to_time != right.from_time;
  };
  return query.__isset.window_seconds ||
         std::ranges::adjacent_find(query.ranges, are_apart) != query.ranges.end();
}

idl::Question merged(std::span<const idl::Question> questions) {
  idl::Question all;
  for (const idl::Question& each : questions)
    copy_fields(each, [&]() -> idl::Question& { return all; });
  return all;
}

std::vector<idl::Question> one_by_one(const idl::Question& question) {
  std::vector<idl::Question> each;
  copy_fields(question, [&]() -> idl::Question& { return each.emplace_back(); });
  return each;
}

}  // namespace storyboard
