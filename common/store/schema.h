#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/integers.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/measure/kinds.h"
#include "idl/dataset_types.h"

namespace storyboard {

constexpr int kMaxSize = 65'536;
constexpr int kMaxInterval = 65'536;
constexpr int kMaxBytesPerSegment = 1 << 20;
constexpr int64_t kLongestSegment = int64_t{36'500} * 86'400;
constexpr size_t kMaxDimensions = 32;
constexpr size_t kMaxMeasures = 30;
constexpr int64_t kMaxBudget = 1'000'000'000;
/// In one ingest; also of series.
constexpr int64_t kMaxCells = 10'000'000;
constexpr size_t kMaxWorkloadQueries = 10'000;

/// Segments from `begin` up to but not including `end`.
struct SegmentRange {
  int64_t begin = 0;
  int64_t end = 0;

  bool operator==(const SegmentRange&) const = default;
  bool empty() const { return begin >= end; }
  bool contains(int64_t segment) const { return segment >= begin && segment < end; }
  bool covers(SegmentRange other) const { return begin <= other.begin && other.end <= end; }
  /// Whether it has any of the segments from `first` to `last`.
  bool meets(int64_t first, int64_t last) const {
    return begin < end && first < end && last >= begin;
  }
};

inline SegmentRange overlap(SegmentRange left, SegmentRange right) {
  return {std::max(left.begin, right.begin), std::min(left.end, right.end)};
}

/// The least range that has the segments of both.
inline SegmentRange hull(SegmentRange left, SegmentRange right) {
  if (left.empty() || right.empty()) return left.empty() ? right : left;
  return {std::min(left.begin, right.begin), std::max(left.end, right.end)};
}

/// Far beyond the year 9999 in seconds, and far from overflowing when multiplied by a duration.
constexpr int64_t kFarthestSegment = int64_t{1} << 40;
constexpr SegmentRange kAllSegments{-kFarthestSegment, kFarthestSegment};

/// Throws a UsageError that names the option at fault.
void validate(const Schema& schema);
/// The same for the views of one dataset.
void validate(std::span<const Schema> views);
/// The same for an option of `stated` that is for a kind of measure which no view has.
void check_own_options(const Schema& stated, std::span<const Schema> views);

inline bool is_cube(const Schema& schema) { return schema.__isset.cube; }

/// Whether `alter` has added the measure.
inline bool is_added(const Schema& schema) { return schema.history.__isset.measure_since; }

/// In History, for what was added before there were records.
constexpr int64_t kSinceEver = -kFarthestSegment;

/// Nothing if two measures can be added up, as parts of one dataset. Else what differs, and how.
struct Mismatch {
  std::string what;
  std::string left;
  std::string right;
};
std::optional<Mismatch> mismatch_of(const Schema& left, const Schema& right);

/// Makes a measure and its dimensions known only from when they are in another part too.
void add_history(Schema& whole, const Schema& part);

inline bool is_balanced(const Schema& schema) {
  return is_cube(schema) && schema.cube.method == idl::Method::BALANCED &&
         cubes_of(schema).balancing() != nullptr;
}

// A schema's options, as the command line spells them.
inline std::string_view kind_name(const Schema& schema) {
  return is_cube(schema) ? "cube" : "intervals";
}
inline std::string_view measure_name(const Schema& schema) { return kind_of(schema).name(); }
/// As in "quantiles of 'ms'".
inline std::string measure_text(const Schema& schema) {
  return std::string(kind_of(schema).noun()) + " of " + in_quotes(schema.column);
}
/// As in "quantiles:ms".
inline std::string full_name_of(const Schema& schema) {
  return std::string(measure_name(schema)) + ':' + schema.column;
}
inline std::string_view focus_name(const Schema& schema) {
  return schema.focus == idl::Focus::TAILS ? "tails" : "even";
}
inline std::string relative_error_text(const Schema& schema) {
  return promised_error(schema) > 0 ? format_percent(promised_error(schema)) : "off";
}
inline std::string_view method_name(const Schema& schema) {
  return schema.cube.method == idl::Method::BALANCED ? "balanced" : "pps";
}

/// The size from which a rollup with such segments, and so many dimensions, starts.
int rollup_size(const Schema& finest, int64_t segment_seconds, size_t dimensions);

/// The position of a dimension. Throws a UsageError that lists the real ones if there is none.
size_t find_dimension(const Schema& schema, const std::string& name);

inline int64_t block_of(const Schema& schema, int64_t segment) {
  return floor_div(segment, schema.max_interval);
}

/// The message for an ingest past kMaxCells.
std::string too_many_series(bool of_cube);

/// The dimension values in a series key, where each is followed by a zero byte.
inline std::vector<std::string_view> dimension_values(std::string_view series) {
  return zero_ended(series);
}

/// The unit of the measure's numbers; empty if it is not known.
inline std::string unit_of(const Schema& schema) {
  const auto found = schema.units.find(schema.column);
  return found == schema.units.end() || schema.measure != idl::Measure::QUANTILES ? ""
                                                                                  : found->second;
}

namespace idl {

inline RowCounts& operator+=(RowCounts& sum, const RowCounts& more) {
  sum.total += more.total;
  sum.missing += more.missing;
  sum.bad += more.bad;
  if (more.left_out != 0) sum.__set_left_out(sum.left_out + more.left_out);
  return sum;
}

}  // namespace idl
}  // namespace storyboard
