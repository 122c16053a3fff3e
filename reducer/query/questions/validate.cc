#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/values/time.h"
#include "reducer/query/questions/order.h"
#include "reducer/query/questions/settle.h"
#include "reducer/query/time/calendar.h"

namespace storyboard {
namespace {

constexpr int64_t kMaxAccumulatorSize = 1'000'000'000;

void validate_question(const idl::Question& question, const Schema& schema, bool compares) {
  for (const idl::Measure::type kind : measure_kinds()) {
    if (kind_of(schema).takes(question) || !kind_of(kind).takes(question)) continue;
    if (compares) {
      throw UsageError(fmt::format("the dataset holds {}: compare them with {}",
                                   measure_text(schema), kind_of(schema).comparisons()));
    }
    throw UsageError(fmt::format("the dataset holds {}: ask for {}, or ingest with --{}",
                                 measure_text(schema), kind_of(schema).questions(),
                                 kind_of(kind).name()));
  }
  for (const double fraction : question.quantiles) {
    if (fraction >= 0 && fraction <= 1) continue;
    throw UsageError(
        fmt::format("a quantile is from 0 to 1, as 0.99 for p99, and {} is not", fraction));
  }
  const auto are_finite = [](std::span<const double> values) {
    return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
  };
  if (!are_finite(question.ranks)) throw UsageError("--rank takes finite numbers");
  if (!are_finite(question.shares)) throw UsageError("--share takes finite numbers");
  if (!are_finite(question.histogram) || !std::ranges::is_sorted(question.histogram))
    throw UsageError("a histogram's edges are finite numbers that ascend");
  for (const std::string& item : question.counts) {
    if (!is_text(item)) throw UsageError(fmt::format("the item {} is not UTF-8", in_quotes(item)));
  }
  const auto& asks = question.__isset;
  if (question.quantiles.empty() && question.ranks.empty() && question.counts.empty() &&
      question.shares.empty() && !asks.top && !asks.histogram && !asks.distinct &&
      depth_of(question) == Depth::kEntries) {
    throw UsageError("the question has an empty list");
  }
  if (asks.top && question.top < 1) throw UsageError("--top must be at least 1");
}

void validate_times(const idl::Query& query, const Schema& schema) {
  const auto& has = query.__isset;
  if (is_cube(schema) && (has.from_time || has.to_time || has.step_seconds || has.last_seconds ||
                          has.calendar_step || has.timezone || has.window_seconds)) {
    throw UsageError(
        "the dataset is a cube, which has no times for --from, --to, --last, --step, --window or "
        "--timezone; use --where and --group-by");
  }
  if (has.timezone) const Zone known(query.timezone);
  if (has.calendar_step &&
      (has.step_seconds || !calendar_steps().contains(name_of(query.calendar_step))))
    throw UsageError("--step is one duration, or one of day, week, month, quarter and year");
  if (has.last_seconds && has.from_time)
    throw UsageError("--last and --from cannot be used together");
  if (has.last_seconds && (query.last_seconds < 1 || query.last_seconds > kLatestTime))
    throw UsageError("--last must be from 1s to 8,000 years");
  for (const int64_t time : {query.from_time, query.to_time}) {
    if (time < kEarliestTime || time > kLatestTime + 1) {
      throw UsageError("--from and --to must lie in the years 0 to 9999");
    }
  }
  if (has.from_time && has.to_time && query.from_time > query.to_time) {
    throw UsageError(fmt::format("--from {} is after --to {}", format_time(query.from_time),
                                 format_time(query.to_time)));
  }
  if (has.step_seconds && (query.step_seconds < 1 || query.step_seconds > kLatestTime ||
                           query.step_seconds % schema.segment_seconds != 0)) {
    throw UsageError(fmt::format("--step must be a multiple of the dataset's segment, {}",
                                 format_duration(schema.segment_seconds)));
  }
  if (!has.window_seconds) return;
  if (!has.step_seconds && !has.calendar_step)
    throw UsageError("--window needs --step, which says how far it moves; for one row, use --last");
  if (query.window_seconds < 1 || query.window_seconds > kLatestTime ||
      query.window_seconds % schema.segment_seconds != 0) {
    throw UsageError(fmt::format("--window must be a multiple of the dataset's segment, {}",
                                 format_duration(schema.segment_seconds)));
  }
}

void validate_ranges(const idl::Query& query, const Schema& schema) {
  const auto& has = query.__isset;
  if (!has.ranges) return;
  if (is_cube(schema) || has.from_time || has.to_time || has.last_seconds || has.step_seconds ||
      has.calendar_step || has.baseline || is_sorted(query)) {
    throw UsageError("a list of ranges goes with no cube, other time, step, order or comparison");
  }
  const auto is_whole = [&](const idl::TimeRange& range) {
    const int64_t length = schema.segment_seconds;
    return range.from_time > kEarliestTime - length && range.from_time < range.to_time &&
           range.to_time <= kLatestTime + length && range.from_time % length == 0 &&
           range.to_time % length == 0;
  };
  const auto is_out_of_order = [](const idl::TimeRange& left, const idl::TimeRange& right) {
    return left.from_time > right.from_time || left.to_time > right.to_time || left == right;
  };
  if (query.ranges.empty() || !std::ranges::all_of(query.ranges, is_whole) ||
      std::ranges::adjacent_find(query.ranges, is_out_of_order) != query.ranges.end()) {
    throw UsageError("the ranges have to be made of whole segments, and to move forward in time");
  }
}

void validate_order(const idl::Query& query, const Schema& schema) {
  if (query.__isset.limit && query.limit < 1) throw UsageError("--limit must be at least 1");
  if (query.__isset.baseline || !is_sorted(query)) return;
  if (query.group_by.empty())
    throw UsageError("--sort, --ascending and --limit are for groups; add --group-by");
  const SortKey key(query);
  if (key.needs_numbers() && !kind_of(schema).has_moments()) {
    throw UsageError(fmt::format("the dataset holds {}, whose groups sort only by 'total'{}",
                                 measure_text(schema),
                                 query.question.__isset.distinct ? " or 'distinct'" : ""));
  }
  if (key.is_share() && query.question.shares.empty())
    throw UsageError("sorting by 'share' needs --share, which says up to what value");
}

}  // namespace

void validate(const idl::Query& query, const Schema& schema) {
  if (query.__isset.baseline && kind_of(schema).comparisons().empty()) {
    throw UsageError(
        fmt::format("the dataset holds {}, which cannot be compared: ask for {} in each range",
                    measure_text(schema), kind_of(schema).questions()));
  }
  for (const idl::Question& question : one_by_one(query.question))
    validate_question(question, schema, query.__isset.baseline);
  validate_times(query, schema);
  validate_ranges(query, schema);
  validate_order(query, schema);
  if (query.__isset.accumulator_size &&
      (query.accumulator_size < 1 || query.accumulator_size > kMaxAccumulatorSize)) {
    throw UsageError(
        fmt::format("--accumulator-size must be from 1 to {}", format_count(kMaxAccumulatorSize)));
  }
}

}  // namespace storyboard
