#include "common/job/job.h"

#include <fmt/core.h>

#include <set>

#include "common/base/text.h"
#include "common/input/field_check.h"
#include "common/input/files/byte_stream.h"
#include "common/input/shaping/rules.h"
#include "common/input/values/time.h"
#include "common/job/base.h"
#include "common/job/task_context.h"
#include "common/store/grain.h"
#include "common/store/manifest.h"

namespace storyboard {

void validate(const idl::Reading& reading, const std::string& zone) {
  const TimeParser parser(zone, reading.time_format, {.year_start = 0});
  if (reading.__isset.year && (reading.year < 1970 || reading.year > 9998))
    throw UsageError("--year must be from 1970 to 9998");
  if (!reading.encoding.empty()) transcoded(nullptr, reading.encoding);
  if (reading.delimiter.size() > 1 ||
      reading.delimiter.find_first_of(std::string_view("\"\r\n\0", 4)) != std::string::npos) {
    throw UsageError("--delimiter must be 'tab' or one ASCII character other than a quote");
  }
  if (reading.__isset.format &&
      (reading.format == idl::Format::DESCRIBED || reading.format == idl::Format::FRAME))
    throw UsageError("unknown format");
  if (!reading.columns.empty() && !reading.no_header)
    throw UsageError("--columns is for files without a header");
  if (reading.columns.size() > kMostColumns)
    throw UsageError("--columns names more columns than the limit");
  if (reading.__isset.date_order && !reading.time_format.empty())
    throw UsageError("--date-order and --time-format cannot be used together");
}

std::vector<std::string> columns_with_units(std::span<const Schema> views) {
  const idl::Shaping& shaping = views[0].shaping;
  std::vector<std::string> columns;
  for (const Schema& view : views) {
    if (kind_of(view).value_type() == ValueType::kNumber) columns.push_back(view.column);
  }
  for (const std::string& text : shaping.keep) columns.push_back(Condition(text).column);
  for (const MadeColumn& made : made_columns(shaping)) {
    if (made.kind == MadeColumn::Kind::kDifference)
      columns.insert(columns.end(), made.sources.begin(), made.sources.end());
  }
  return columns;
}

namespace {

/// A unit for a column that is no measure would go unnoticed, as would a mistyped name.
void check_units(std::span<const Schema> views) {
  const idl::Shaping& shaping = views[0].shaping;
  const std::vector<std::string> columns = columns_with_units(views);
  for (const auto& [column, unit] : shaping.units) {
    if (std::ranges::count(columns, column) > 0) continue;
    throw UsageError(fmt::format("--unit: {} is not a column of --quantiles{} or --keep.{}",
                                 in_quotes(column), shaping.compute.empty() ? "" : ", --compute",
                                 suggestion(column, columns)));
  }
}

void validate_coarse_views(const idl::Job& job, Schema finest) {
  if (is_cube(finest) && (job.mode == idl::WriteMode::ROLLUP || !job.rollups.empty()))
    throw UsageError("a cube has no rollups: its cells already serve any filters and groups");
  for (const Grain& grain : job.rollups) fitted(grain, finest);
  if (job.rollups.size() > kMaxRollups)
    throw UsageError(fmt::format("a measure can have at most {} rollups", kMaxRollups));
  if (!job.removed_rollups.empty() && job.mode != idl::WriteMode::ROLLUP)
    throw UsageError("only a rollup job removes rollups");
  if (job.mode != idl::WriteMode::DOWNSAMPLE) return;
  if (job.downsampling.segment_seconds == finest.segment_seconds && !is_cube(finest))
    throw UsageError("--segment must be longer than the dataset's own");
  Grain tier = grain_of(finest);
  tier.segment_seconds = job.downsampling.segment_seconds;
  fitted(tier, finest);
  if (job.downsampling.__isset.size) finest.size = job.downsampling.size;
  storyboard::validate(finest);
}

void validate_recasting(const idl::Job& job) {
  using Mode = idl::WriteMode;
  if (job.__isset.alteration != (job.mode == Mode::ALTER) ||
      (job.__isset.selection && job.mode != Mode::DROP) ||
      (!job.merged.empty() && job.mode != Mode::MERGE))
    throw UsageError("the job has fields that are for another mode");
  if (job.mode == Mode::ALTER && !job.__isset.base && job.alteration == idl::Alteration() &&
      job.schema == Schema())
    throw UsageError("say what to change, as in --add-by region or --retain 90d");
  if (job.mode == Mode::MERGE && job.merged.size() < 2)
    throw UsageError("name at least two datasets to merge");
  if (job.__isset.selection && job.selection.filters.empty() && job.selection.conditions.empty())
    throw UsageError("--where needs a condition");
  std::set<std::pair<std::string, std::string>> renamed;
  for (const idl::Renaming& each : job.alteration.renamings) {
    if (!renamed.emplace(each.dimension, each.old_value).second ||
        each.old_value == each.new_value) {
      throw UsageError(
          fmt::format("--rename: {} needs one new name, and no more", in_quotes(each.old_value)));
    }
    if (const std::string_view fault = text_fault(each.new_value); !fault.empty())
      throw UsageError(fmt::format("--rename: {} {}", in_quotes(each.new_value), fault));
  }
}

}  // namespace

void validate(const idl::Job& job) {
  if (job.mode < idl::WriteMode::CREATE || job.mode > idl::WriteMode::MERGE)
    throw UsageError("unknown mode");
  if (!job.measures.empty() && !job.schema.column.empty())
    throw UsageError("a job names either the column of its schema or a list of measures");
  if (job.measures.size() > kMaxMeasures) {
    throw UsageError(fmt::format("a dataset can have at most {} measures, not {}", kMaxMeasures,
                                 job.measures.size()));
  }
  validate(job.schema.shaping);
  validate_recasting(job);
  if (!needs_base(job)) {
    const std::vector<Schema> views = views_of(job);
    validate(views);
    check_own_options(job.schema, views);
    check_units(views);
    validate_coarse_views(job, views[0]);
  }
  validate(job.reading, job.schema.timezone);
  // An append may have no other work than to summarise fresh records.
  if (job.__isset.keeps_fresh && job.mode != idl::WriteMode::APPEND)
    throw UsageError("only an append keeps fresh records");
  if (job.inputs.empty() == takes_input(job) && !job.__isset.keeps_fresh) {
    throw UsageError(job.inputs.empty() ? "name at least one input file"
                                        : "only an ingest takes input");
  }
  if (job.output.empty()) throw UsageError("name the dataset to write with -o");
  // It would be written to a local folder such as "gs:".
  if (const size_t end = job.output.find("://");
      end != std::string::npos && end < job.output.find('/') && !is_in_s3(job.output)) {
    throw UsageError(
        fmt::format("a dataset is a directory or s3://BUCKET/PREFIX, and cannot start with {}",
                    in_quotes(job.output.substr(0, end + 3))));
  }
  if (job.max_bad_rows < 0) throw UsageError("--max-bad-rows cannot be negative");
  if (job.allow_duplicate && job.mode != idl::WriteMode::APPEND &&
      job.mode != idl::WriteMode::MERGE)
    throw UsageError("--allow-duplicate goes with --append");
  if (job.new_only && job.mode != idl::WriteMode::APPEND)
    throw UsageError("--new-only goes with --append");
  const idl::Tuning& tuning = job.tuning;
  if (tuning.split_bytes < 0 || tuning.shard_bytes < 0 || tuning.task_memory < 1 ||
      tuning.parallelism < 1) {
    throw UsageError("the job's tuning has a size that is not positive");
  }
}

std::string_view stage_name(const idl::Stage& stage) {
  const auto& is = stage.__isset;
  if (is.scan) return "scan";
  if (is.gather) return "gather";
  if (is.plan || is.cube_plan) return "plan";
  if (is.draft) return "draft";
  if (is.build || is.cube_build || is.blocks) return "build";
  if (is.resume) return "resume";
  if (is.recall) return "recall";
  if (is.choose) return "choose";
  if (is.route) return "route";
  if (is.balance) return "balance";
  if (is.bad_rows) return "bad_rows";
  if (is.size_trial) return "measure";  // its name in released job statuses
  return is.check ? "check" : "commit";
}

Schema schema_of(const idl::Job& job, size_t view, const idl::Sizing* sizing) {
  Schema schema = views_of(job).at(view);
  if (sizing != nullptr) resize(schema, *sizing);
  if (!is_cube(schema) && promised_error(schema) > 0 &&
      (!has_dataset(job) || job.base.format_version >= int{kFreshFormat}))
    schema.__set_sums_pages(true);
  schema.__isset.retention = !schema.retention.empty();
  return schema;
}

void resize(Schema& schema, const idl::Sizing& sizing) {
  schema.size = sizing.size;
  if (sizing.__isset.relative_error) schema.__set_relative_error(sizing.relative_error);
  validate(schema);
}

SegmentKey from_idl(const idl::SegmentKey& key) { return {key.series, key.segment}; }

idl::SegmentKey to_idl(const SegmentKey& key) {
  idl::SegmentKey result;
  result.series = key.series;
  result.segment = key.segment;
  return result;
}

SegmentKey block_start(const Schema& schema, const SegmentKey& key) {
  return {key.series, block_of(schema, key.segment) * schema.max_interval};
}

SegmentRange from_idl(const idl::SegmentSpan& span) { return {span.first, span.stop}; }

idl::SegmentSpan to_idl(SegmentRange range) {
  idl::SegmentSpan span;
  span.first = range.begin;
  span.stop = range.end;
  return span;
}

}  // namespace storyboard
