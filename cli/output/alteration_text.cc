#include "cli/output/alteration_text.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/input/values/time.h"
#include "common/job/options/shaping_options.h"
#include "common/store/retention.h"
#include "reducer/query/output/table.h"

namespace storyboard {

std::string retention_lines(const idl::Job& job, const idl::IngestReport& report) {
  std::string text;
  for (const idl::Expiry& expiry : report.commit.due) {
    const bool removes = expiry.segment_seconds == 0;
    text += fmt::format(
        "Retention {} {}{} before {}{}.\n",
        removes ? verb(job, "would drop", "drops") : verb(job, "would downsample", "downsamples"),
        report.measures.size() > 1 ? "up to " : "", format_count(expiry.records, "record"),
        format_time(expiry.before),
        removes ? "" : " to segments of " + format_duration(expiry.segment_seconds));
  }
  return text;
}

std::string alteration_lines(const idl::Job& job, const idl::IngestReport& report) {
  const auto known = [&](int64_t since) {
    if (since == kSinceEver || is_cube(report.schema)) return std::string();
    return ", known from " + zone_to_show(report.schema.timezone).format(since);
  };
  const idl::Alteration& asked = job.alteration;
  std::string text;
  for (const idl::BaseView& view : report.base.removed_views) {
    text += fmt::format("{} {}, with {}.\n", verb(job, "Would remove", "Removed"),
                        measure_text(view.schema), format_count(view.weight, "record"));
  }
  int64_t renamed = 0;
  for (const idl::MeasureReport& measure : report.measures) {
    const Schema& schema = measure.schema;
    renamed = std::max(renamed, measure.commit.moved_weight);
    for (const idl::MeasureColumn& added : asked.added_measures) {
      if (added.measure == schema.measure && added.column == schema.column)
        text += fmt::format("{} {}{}.\n", verb(job, "Would add", "Added"), measure_text(schema),
                            known(schema.history.measure_since));
    }
  }
  for (const std::string& dimension : asked.added_dimensions) {
    text += fmt::format("{} the dimension {}{}.\n", verb(job, "Would add", "Added"),
                        in_quotes(dimension),
                        known(report.schema.history.dimensions_since.at(dimension)));
  }
  if (!asked.renamings.empty())
    text += fmt::format("{} {}.\n", verb(job, "Would rename", "Renamed"),
                        format_count(renamed, "record"));
  if (job.schema.__isset.shaping || !asked.unset_options.empty()) {
    const auto spelt = [](const idl::Shaping& shaping) {
      std::string options;
      for (const auto& [option, value] : options_of(shaping))
        options += " " + option + (value.empty() ? "" : " " + in_quotes(value));
      return options.empty() ? " nothing" : options;
    };
    text += fmt::format("Later rows {} shaped by{}. Until now they were shaped by{}.\n",
                        verb(job, "would be", "are"), spelt(report.schema.shaping),
                        spelt(report.base.schema.shaping));
  }
  if (job.schema.__isset.retention)
    text += fmt::format("The retention {} {}.\n", verb(job, "would be", "is"),
                        retention_text(report.schema));
  return text;
}

}  // namespace storyboard
