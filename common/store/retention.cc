#include "common/store/retention.h"

#include <absl/strings/str_split.h>
#include <fmt/format.h>

#include <algorithm>
#include <ctime>

#include "common/base/errors.h"

namespace storyboard {
namespace {

constexpr int64_t kDay = 86'400;
constexpr int64_t kYear = 365 * kDay;
/// Less than a mistyped year puts between a row and the others.
constexpr int64_t kStrayGap = 300 * kDay;
/// Records outlast their age by at most this part of it, unless segments are longer.
constexpr int64_t kStridesPerAge = 24;

int64_t length_of(const idl::Retention& step, const Schema& schema) {
  return step.segment_seconds == 0 ? schema.segment_seconds : step.segment_seconds;
}

/// In segments.
int64_t end_of_now(const Schema& schema) {
  return floor_div(std::time(nullptr), schema.segment_seconds) + 1;
}

/// The segment that present_of() gives at the latest, from outlines alone.
std::optional<int64_t> latest_present(std::span<const View> measures) {
  SegmentRange all;
  for (const View& measure : measures) all = hull(all, measure.range().value_or(SegmentRange()));
  if (all.empty()) return std::nullopt;
  return std::min(all.end, end_of_now(measures[0].schema()));
}

/// The records that a view has in a range of the finest segments, which cuts none of its own.
Weight records_in(const View& view, SegmentRange finest) {
  const SegmentRange range = view.in_own(finest);
  Weight records = 0;
  for_each_series_by_time(view, range, [&](const std::string&, std::span<const PageAt> pages) {
    for (const auto& [run, ref] : pages) {
      if (range.covers({ref->info.first_segment, ref->info.last_segment + 1})) {
        records += ref->info.total;
        continue;
      }
      const Page page = run->decode(view.schema(), *ref, {.annexes = false});
      for (Weight before = 0; const Page::Place& place : page.places) {
        if (range.contains(place.segment)) records += place.total - before;
        before = place.total;
      }
    }
  });
  return records;
}

/// Counts no records unless it is asked to.
std::vector<idl::Expiry> expiries_at(std::span<const View> measures, int64_t present, bool counts) {
  const Schema& schema = measures[0].schema();
  const std::vector<idl::Retention>& steps = schema.retention;
  std::vector<idl::ViewInfo> tiers;
  for (const View& measure : measures)
    std::ranges::copy(tiers_of(measure), std::back_inserter(tiers));
  std::vector<idl::Expiry> due;
  int64_t begin = kAllSegments.begin;
  for (size_t next = steps.size(); next > 0; --next) {
    const idl::Retention& step = steps[next - 1];
    if (step.age_seconds == 0) continue;
    const bool removes = next == steps.size();
    const int64_t length = length_of(removes ? step : steps[next], schema);
    int64_t stride = length;
    for (const int64_t each : {int64_t{60}, int64_t{3600}, kDay}) {
      if (each % length == 0 && each <= step.age_seconds / kStridesPerAge) stride = each;
    }
    int64_t end = floor_div(present - step.age_seconds, stride) * stride / schema.segment_seconds;
    if (removes) end = whole_around(end, schema, tiers).begin;
    if (end <= begin) continue;

    idl::Expiry expiry;
    expiry.before = end * schema.segment_seconds;
    expiry.segment_seconds = removes ? 0 : length;
    for (const View& measure : measures) {
      Weight records = 0;
      for (const View* const part : measure.parts()) {
        if ((removes || part->schema().segment_seconds < length) &&
            !overlap(part->own_range(), {begin, end}).empty())
          records += counts ? records_in(*part, {begin, end}) : 1;
      }
      expiry.records = std::max(expiry.records, records);
    }
    if (expiry.records > 0) due.push_back(expiry);
    begin = end;
  }
  return due;
}

}  // namespace

std::vector<idl::Retention> parse_retention(std::string_view text) {
  std::vector<idl::Retention> steps;
  if (text == "off") return steps;
  const std::vector<std::string> parts = absl::StrSplit(std::string(text), ',');
  for (const std::string_view part : parts) {
    const size_t colon = part.find(':');
    const std::string_view age_text = part.substr(colon + 1);
    const auto length =
        colon == kNotFound && steps.empty() ? 0 : parse_duration(part.substr(0, colon));
    const auto age = age_text == "forever" ? 0 : parse_duration(age_text);
    if (!length || !age || (colon == kNotFound && !steps.empty())) {
      throw UsageError(fmt::format(
          "--retain: {} is not STEP:AGE, as in 5m:30d,1h:1y. Their units are s, m, h, d, w and y",
          in_quotes(part)));
    }
    steps.emplace_back().segment_seconds = *length;
    steps.back().age_seconds = *age;
  }
  return steps;
}

std::string retention_text(const Schema& schema) {
  std::vector<std::string> parts;
  parts.reserve(schema.retention.size());
  for (const idl::Retention& step : schema.retention) {
    const int64_t age = step.age_seconds;
    const std::string text =
        age % kYear == 0 ? fmt::format("{}y", age / kYear) : format_duration(age);
    parts.push_back(format_duration(length_of(step, schema)) + ':' + (age == 0 ? "forever" : text));
  }
  return parts.empty() ? "off" : fmt::to_string(fmt::join(parts, ","));
}

void validate_retention(const Schema& schema) {
  const std::vector<idl::Retention>& steps = schema.retention;
  if (steps.empty()) return;
  if (is_cube(schema)) throw UsageError("a cube has no times, so it takes no --retain");
  if (length_of(steps[0], schema) != schema.segment_seconds) {
    throw UsageError(
        fmt::format("--retain must start with the dataset's own segments, as in {}:30d",
                    format_duration(schema.segment_seconds)));
  }
  for (size_t at = 0; at < steps.size(); ++at) {
    const int64_t age = steps[at].age_seconds;
    const int64_t length = steps[at].segment_seconds;
    if (age < 0 || age > kLongestSegment || length < 0 || length > kLongestSegment)
      throw UsageError("--retain takes durations of up to 100y");
    if (age != 0 && age < 2 * length_of(steps[at], schema))
      throw UsageError("in --retain, each AGE must be at least two of its STEP; m is for minutes");
    if (at == 0) continue;
    const int64_t shorter = length_of(steps[at - 1], schema);
    if (length <= shorter || length % shorter != 0)
      throw UsageError("in --retain, each STEP must be a multiple of the one before");
    if (steps[at - 1].age_seconds == 0 || (age != 0 && age <= steps[at - 1].age_seconds))
      throw UsageError("in --retain, each AGE must be longer than the one before");
  }
}

std::optional<int64_t> present_of(std::span<const View> measures) {
  const Schema& schema = measures[0].schema();
  const std::optional<int64_t> latest = latest_present(measures);
  if (!latest) return std::nullopt;
  const int64_t gap = kStrayGap / schema.segment_seconds;
  int64_t end = *latest;
  std::vector<Block> blocks;
  double entries = 0;
  for (const View& measure : measures) {
    for (const View* const part : measure.parts()) {
      for (const Block& block : part->blocks({kAllSegments.begin, end})) {
        if (block.range.begin >= end) continue;
        blocks.push_back(block);
        entries += static_cast<double>(block.entries);
      }
    }
  }
  std::ranges::sort(blocks, {}, [](const Block& block) { return block.range.begin; });
  std::vector<Block> joined;
  for (const Block& block : blocks) {
    if (joined.empty() || block.range.begin - joined.back().range.end > gap) joined.emplace_back();
    joined.back() = {hull(joined.back().range, block.range), joined.back().entries + block.entries};
  }
  if (!joined.empty()) end = std::min(end, end_but_for_strays(joined, gap, entries));
  return end * schema.segment_seconds;
}

std::vector<idl::Expiry> expiries_of(std::span<const View> measures) {
  const Schema& schema = measures[0].schema();
  if (schema.retention.empty()) return {};
  const std::optional<int64_t> latest = latest_present(measures);
  if (!latest || expiries_at(measures, *latest * schema.segment_seconds, false).empty()) return {};
  return expiries_at(measures, present_of(measures).value(), true);
}

}  // namespace storyboard
