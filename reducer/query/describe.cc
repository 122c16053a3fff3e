#include "reducer/query/describe.h"

#include <fmt/format.h>

#include "common/base/text.h"
#include "common/input/values/time.h"
#include "common/store/cube_index.h"
#include "common/store/retention.h"
#include "common/store/runs.h"
#include "reducer/query/measures.h"
#include "reducer/query/output/answer_text.h"

namespace storyboard {
namespace {

std::optional<double> relative_error_in(const Schema& schema, const PageInfo& page) {
  if (page.annex_grade == 0) return std::nullopt;
  return kind_of(schema).relative_error_at(static_cast<int>(page.annex_grade));
}

void add_series(const Schema& schema, std::span<const PageAt> pages, idl::DatasetInfo& info) {
  // A block's error is at most the sum over its unbroken spans.
  ErrorRange span;
  Weight earlier = 0;
  const PageInfo* last = nullptr;
  for (const PageAt& at : pages) {
    const PageInfo& page = at.ref->info;
    info.records += page.total;
    info.segments += page.segments;
    info.entries += page.entries;
    add_errors(info, page.segment_error, relative_error_in(schema, page));
    const bool same_block = last != nullptr && block_of(schema, last->first_segment) ==
                                                   block_of(schema, page.first_segment);
    if (!same_block || page.link != last->link.after(last->segments)) {
      earlier = same_block ? std::min(earlier + span.high - span.low, kMaxWeight) : 0;
      span = {};
    }
    span = hull(span, page.prefix);
    info.block_error = std::max(info.block_error, earlier + span.high - span.low);
    last = &page;
  }
}

/// A rollup may have coarser buckets than its base, if the option was changed after it was made.
void allow_for_buckets(const View& rollup, idl::DatasetInfo& info) {
  if (info.segment_error == 0) return;
  rollup.for_each_page(kAllSegments, [&](const std::string&, const PageInfo& page, int64_t) {
    add_errors(info, std::min<Weight>(page.segment_error, 1),
               relative_error_in(rollup.schema(), page));
  });
}

/// All but the format and the bytes.
idl::DatasetInfo figures_of(const View& view, bool brief) {
  const Schema& schema = view.schema();
  idl::DatasetInfo info;
  info.schema = schema;
  for (const ViewFile& each : stored_files(view.stored())) info.runs += each.is_state ? 0 : 1;
  if (const View* const fresh = view.fresh()) {
    info.runs -= static_cast<int32_t>(fresh->runs().size());
    info.fresh_records = fresh->totals().total;
  }
  info.state_bytes = state_bytes_of(view.stored());
  info.rollups = rollups_of(view);
  info.tiers = tiers_of(view);
  info.rows = view.stored().rows;
  if (const auto range = view.range()) {
    info.__set_from_time(range->begin * schema.segment_seconds);
    info.__set_to_time(range->end * schema.segment_seconds);
  }
  if (brief && !is_cube(schema)) {
    const PageInfo totals = totals_of(view);
    info.records = totals.total;
    info.segments = totals.segments;
    info.entries = totals.entries;
    return info;
  }
  std::vector<std::string_view> keys;
  const auto add = [&](const std::string& key, std::span<const SeriesPages> in_runs) {
    const std::vector<PageAt> pages = pages_in(schema, in_runs, kAllSegments);
    if (holds_summaries(schema, key)) {
      if (!is_cube(schema)) keys.emplace_back(key);
      add_series(schema, pages, info);
    } else if (key.starts_with(kGroupsSection)) {
      for (const PageAt& page : pages) info.tracked_groups += page.ref->info.segments;
    }
  };
  for (const View* const each : view.parts()) {
    const auto known = std::ssize(keys);
    for_each_series(each->indexes(), add);
    std::ranges::inplace_merge(keys, keys.begin() + known);
  }
  info.series = std::unique(keys.begin(), keys.end()) - keys.begin();
  for (const View& rollup : view.rollups()) allow_for_buckets(rollup, info);
  // Queries keep to the bound only while the view's options ask for one.
  if (promised_error(schema) == 0) info.__isset.relative_error_bound = false;
  return info;
}

std::string views_json(std::span<const idl::ViewInfo> views) {
  std::vector<std::string> objects;
  for (const idl::ViewInfo& view : views) {
    const auto time = [&](int64_t seconds) {
      return view.records > 0 ? json_string(format_time(seconds)) : "null";
    };
    objects.push_back(fmt::format(
        R"({{"name": {}, "dimensions": {}, "segment_seconds": {}, "size": {}, "automatic": {}, )"
        R"("from": {}, "to": {}, "records": {}, "segments": {}, "bytes": {}, "state_bytes": {}}})",
        json_string(grain_text(view.grain)), json_strings(view.grain.dimensions),
        view.grain.segment_seconds, view.size, view.automatic, time(view.from_time),
        time(view.to_time), view.records, view.segments, view.bytes, view.state_bytes));
  }
  return fmt::format("[{}]", fmt::join(objects, ", "));
}

/// The members of a JSON object that hold the figures of a dataset or of one measure.
std::vector<std::string> json_members(const idl::DatasetInfo& info, bool brief) {
  const Schema& schema = info.schema;
  std::vector<std::string> members;
  const auto member = [&](std::string_view name, const auto& value) {
    members.push_back(fmt::format("\"{}\": {}", name, value));
  };
  member("format_version", info.format_version);
  member("kind", json_string(kind_name(schema)));
  member("measure", json_string(measure_name(schema)));
  member("column", json_string(schema.column));
  member("unit", unit_of(schema).empty() ? "null" : json_string(unit_of(schema)));
  member("weight", schema.weight_column.empty() ? "null" : json_string(schema.weight_column));
  member("dimensions", json_strings(schema.dimensions));
  member("seed", schema.seed);
  const auto option = relative_error_option(info);
  member("relative_error", option ? fmt::to_string(*option) : "null");
  if (is_cube(schema)) {
    member("method", json_string(method_name(schema)));
    member("budget", schema.cube.budget);
    member("min_size", schema.cube.min_size);
    member("filter_probabilities",
           fmt::format("[{}]", fmt::join(schema.cube.filter_probabilities, ", ")));
    member("workload_queries", schema.cube.workload.size());
    if (!brief) member("tracked_groups", info.tracked_groups);
  } else {
    member("time", json_string(schema.time_column));
    member("timezone", json_string(schema.timezone));
    member("segment_seconds", schema.segment_seconds);
    member("size", schema.size);
    member("bytes_per_segment",
           schema.__isset.bytes_per_segment ? std::to_string(schema.bytes_per_segment) : "null");
    member("max_interval", schema.max_interval);
    member("focus", json_string(focus_name(schema)));
    member("correction", schema.correction_permille / 1000.0);
    member("from", info.__isset.from_time ? json_string(format_time(info.from_time)) : "null");
    member("to", info.__isset.to_time ? json_string(format_time(info.to_time)) : "null");
    if (!brief) member("series", info.series);
    if (!brief) member("block_error", info.block_error);
    member("retain", schema.retention.empty() ? "null" : json_string(retention_text(schema)));
    const auto since = [](int64_t time) { return json_string(format_time(time)); };
    const idl::History& history = schema.history;
    member("since", is_added(schema) && history.measure_since != kSinceEver
                        ? since(history.measure_since)
                        : "null");
    std::vector<std::string> dimensions;
    for (const auto& [name, time] : history.dimensions_since) {
      if (time != kSinceEver) dimensions.push_back(json_string(name) + ": " + since(time));
    }
    member("dimensions_since", fmt::format("{{{}}}", fmt::join(dimensions, ", ")));
    member("rollups", views_json(info.rollups));
    member("tiers", views_json(info.tiers));
  }
  member("records", info.records);
  member("fresh_records", info.fresh_records);
  member("rows", info.rows.total);
  member("missing_rows", info.rows.missing);
  member("bad_rows", info.rows.bad);
  member("left_out_rows", info.rows.left_out);
  member("keep", json_strings(schema.shaping.keep));
  member("extract", json_strings(schema.shaping.extract));
  member("compute", json_strings(schema.shaping.compute));
  member("route", json_strings(schema.shaping.route));
  member("segments", info.segments);
  member("entries", info.entries);
  if (!brief) {
    member("segment_error", info.segment_error);
    member("relative_error_bound",
           info.__isset.relative_error_bound ? fmt::to_string(info.relative_error_bound) : "null");
  }
  member("runs", info.runs);
  member("bytes", info.bytes);
  member("state_bytes", info.state_bytes);
  return members;
}

/// The object with a dataset's name, its own `members` and its measures.
std::string json_object(const idl::DatasetInfo& info, std::vector<std::string> members,
                        bool brief) {
  if (!info.name.empty()) members.insert(members.begin(), "\"name\": " + json_string(info.name));
  const std::span<const idl::DatasetInfo> measures = measures_of(info);
  std::vector<std::string> objects;
  objects.reserve(measures.size());
  for (size_t i = 0; i < measures.size(); ++i) {
    objects.push_back(fmt::format("\n    {{\"id\": {}, {}}}",
                                  json_string(Measures(measures).name(i)),
                                  fmt::join(json_members(measures[i], brief), ", ")));
  }
  members.push_back(fmt::format("\"measures\": [{}\n  ]", fmt::join(objects, ",")));
  if (!info.missing.empty()) members.push_back("\"missing\": " + missing_json(info.missing));
  return fmt::format("{{\n  {}\n}}", fmt::join(members, ",\n  "));
}

}  // namespace

idl::DatasetInfo describe(const Dataset& dataset, bool brief) {
  std::vector<idl::DatasetInfo> measures;
  for (size_t view = 0; view < dataset.views().size(); ++view) {
    idl::DatasetInfo& info = measures.emplace_back(figures_of(dataset.views()[view], brief));
    info.format_version = static_cast<int32_t>(dataset.manifest().version);
    info.bytes = bytes_of_view(dataset.manifest(), view, dataset.manifest_bytes());
  }
  return whole_of(std::move(measures));
}

std::span<const idl::DatasetInfo> measures_of(const idl::DatasetInfo& info) {
  return info.measures.empty() ? std::span(&info, 1) : std::span(info.measures);
}

idl::DatasetInfo whole_of(std::vector<idl::DatasetInfo> measures) {
  idl::DatasetInfo whole = measures.at(0);
  for (const idl::DatasetInfo& measure : std::span(measures).subspan(1)) {
    widen_range(whole, measure);
    whole.runs += measure.runs;
    whole.bytes += measure.bytes;
    whole.state_bytes += measure.state_bytes;
  }
  whole.measures = std::move(measures);
  return whole;
}

std::optional<double> relative_error_option(const idl::DatasetInfo& info) {
  // The first release leaves the option unset, which would otherwise mean the default.
  const double error = info.format_version > 1 ? promised_error(info.schema) : 0;
  return error > 0 ? std::optional(error) : std::nullopt;
}

void add_errors(idl::DatasetInfo& info, Weight segment_error,
                std::optional<double> relative_error) {
  if (segment_error == 0) return;
  info.__isset.relative_error_bound =
      relative_error && (info.__isset.relative_error_bound || info.segment_error == 0);
  info.relative_error_bound = info.__isset.relative_error_bound
                                  ? std::max(info.relative_error_bound, relative_error.value_or(0))
                                  : 0;
  info.segment_error = std::max(info.segment_error, segment_error);
}

void widen_range(idl::DatasetInfo& info, const idl::DatasetInfo& other) {
  if (!other.__isset.from_time) return;
  const bool has_one = info.__isset.from_time;
  info.__set_from_time(has_one ? std::min(info.from_time, other.from_time) : other.from_time);
  info.__set_to_time(has_one ? std::max(info.to_time, other.to_time) : other.to_time);
}

std::string info_json(const idl::DatasetInfo& info) {
  return json_object(info, json_members(info, false), false);
}

std::string brief_info_json(const idl::DatasetInfo& info, std::optional<double> changed) {
  std::vector<std::string> members = json_members(info, true);
  members.push_back("\"changed\": " +
                    (changed ? json_string(format_time(static_cast<int64_t>(*changed))) : "null"));
  return json_object(info, std::move(members), true);
}

std::string listing_json(const idl::Listing& listing) {
  std::vector<std::string> datasets;
  datasets.reserve(listing.datasets.size());
  for (const idl::DatasetInfo& info : listing.datasets) datasets.push_back(info_json(info));
  return fmt::format(R"({{"datasets": [{}], "missing": {}}})", fmt::join(datasets, ", "),
                     missing_json(listing.missing));
}

}  // namespace storyboard
