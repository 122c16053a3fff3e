#include "reducer/promql/replies.h"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "common/base/text.h"
#include "common/store/schema.h"

namespace storyboard::promql {
namespace {

/// Values are strings, since JSON has no NaN or infinity.
std::string value_json(double value) {
  if (std::isnan(value)) return R"("NaN")";
  if (std::isinf(value)) return value > 0 ? R"("+Inf")" : R"("-Inf")";
  return fmt::format(FMT_COMPILE("\"{}\""), value);
}

std::string timed_json(const Timeline& timeline, size_t step, std::string_view value) {
  return fmt::format(FMT_COMPILE("[{},{}]"), static_cast<double>(timeline.time_of(step)) / 1000,
                     value);
}

std::string sample_json(const TimeSeries& series, const Timeline& timeline, size_t step) {
  const std::string value = value_json(*series.points[step]);
  if (series.natives.empty()) return timed_json(timeline, step, value);
  const NativeSample& native = series.natives[step];
  std::vector<std::string> buckets;
  buckets.reserve(native.buckets.size());
  for (const NativeSample::Bucket& bucket : native.buckets) {
    // The first number says which edges belong to the bucket: 0 for the upper one, 3 for both.
    buckets.push_back(fmt::format("[{},{},{},{}]", bucket.is_closed ? 3 : 0,
                                  value_json(bucket.lower), value_json(bucket.upper),
                                  value_json(bucket.count)));
  }
  return timed_json(timeline, step,
                    fmt::format(R"({{"count":{},"sum":{},"buckets":[{}]}})", value,
                                value_json(native.sum), fmt::join(buckets, ",")));
}

/// Up to its samples.
std::string series_start(const TimeSeries& series, std::string_view plural) {
  return fmt::format(R"({{"metric":{},"{}{}":)", labels_json(series.labels),
                     series.natives.empty() ? "value" : "histogram", plural);
}

}  // namespace

void write_instant(const Expression& expression, const SeriesList& list, const Timeline& timeline,
                   TextSink out) {
  if (expression.yield != Expression::Yield::kVector) {
    const bool is_scalar = expression.yield == Expression::Yield::kScalar;
    out(fmt::format(R"({{"resultType":"{}","result":{}}})", is_scalar ? "scalar" : "string",
                    is_scalar ? sample_json(list[0], timeline, 0)
                              : timed_json(timeline, 0, json_string(expression.text))));
    return;
  }
  out(R"({"resultType":"vector","result":[)");
  write_list(list, out, [&](const TimeSeries& series) {
    return series_start(series, "") + sample_json(series, timeline, 0) + "}";
  });
  out("]}");
}

void write_matrix(const SeriesList& list, const Timeline& timeline, TextSink out) {
  out(R"({"resultType":"matrix","result":[)");
  write_list(list, out, [&](const TimeSeries& series) {
    out(series_start(series, "s"));
    const char* before = "[";
    for (size_t step = 0; step < timeline.steps; ++step) {
      if (!series.points[step]) continue;
      out(std::exchange(before, ","));
      out(sample_json(series, timeline, step));
    }
    return "]}";
  });
  out("]}");
}

void write_metadata(std::span<const Metric* const> metrics, TextSink out) {
  std::map<std::string, std::vector<std::string>> entries;
  for (const Metric* metric : metrics) {
    const Schema& schema = metric->measure->schema;
    const std::string help = fmt::format(
        "The {} in the {} {}{}.", measure_text(schema), is_cube(schema) ? "cube" : "dataset",
        in_quotes(metric->dataset),
        is_cube(schema) ? "" : ", in segments of " + format_duration(schema.segment_seconds));
    entries[metric->name].push_back(fmt::format(R"({{"type":"{}","help":{},"unit":{}}})",
                                                metric->family_type(), json_string(help),
                                                json_string(unit_of(schema))));
  }
  out("{");
  write_list(entries, out, [](const auto& entry) {
    return fmt::format("{}:[{}]", json_string(entry.first), fmt::join(entry.second, ","));
  });
  out("}");
}

std::string labels_json(const Labels& labels) {
  std::vector<std::string> members;
  members.reserve(labels.size());
  for (const auto& [name, value] : labels)
    members.push_back(json_string(name) + ":" + json_string(value));
  return fmt::format("{{{}}}", fmt::join(members, ","));
}

}  // namespace storyboard::promql
