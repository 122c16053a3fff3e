#include "common/job/base.h"

#include <fmt/format.h>

#include <set>

#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/columns.h"
#include "common/input/values/time.h"
#include "common/job/alteration.h"
#include "common/job/job.h"
#include "common/job/options/schema_options.h"
#include "common/store/intake.h"
#include "common/store/retention.h"
#include "common/store/transaction.h"

namespace storyboard {
namespace {

TimeParser parser_for(const idl::Job& job, std::string format) {
  return {job.schema.timezone, std::move(format), conventions_of(job.reading)};
}

/// In the format of the job's input, or else in any usual form.
std::optional<ParsedTime> read_time(const idl::Job& job, std::string_view text) {
  const std::string& format = job.reading.time_format;
  const auto stated = is_without_year(format) ? std::nullopt : parser_for(job, format).parse(text);
  return stated ? stated : parser_for(job, "").parse(text);
}

/// Of all measures.
std::vector<idl::ViewInfo> tiers_of(const idl::Job& job) {
  std::vector<idl::ViewInfo> tiers;
  for (const idl::BaseView& view : job.base.views)
    tiers.insert(tiers.end(), view.tiers.begin(), view.tiers.end());
  return tiers;
}

/// Dates can have slashes too, so the one between the times is the one that leaves two.
SegmentRange replaced_range(const idl::Job& job) {
  const std::string_view text = job.times;
  std::vector<std::pair<ParsedTime, ParsedTime>> readings;
  for (size_t at = text.find('/'); at != std::string_view::npos; at = text.find('/', at + 1)) {
    const auto from = read_time(job, text.substr(0, at));
    const auto to = read_time(job, text.substr(at + 1));
    if (from && to) readings.emplace_back(*from, *to);
  }
  if (readings.size() != 1) {
    throw UsageError(fmt::format("--replace: {} is not two times such as 2024-03-01/2024-03-02",
                                 in_quotes(text)));
  }
  const int64_t length = job.schema.segment_seconds;
  const auto segment = [&](ParsedTime time) {
    const int64_t first = floor_div(time.seconds, length);
    const int64_t start = whole_around(first, job.schema, tiers_of(job)).begin * length;
    if (start == time.seconds && !time.has_fraction) return first;
    throw UsageError(fmt::format(
        "--replace: {} lies inside a segment, and only whole ones can be replaced; take {} or {}",
        format_time(time.seconds), format_time(start),
        format_time(whole_around(first + 1, job.schema, tiers_of(job)).end * length)));
  };
  const SegmentRange range{segment(readings[0].first), segment(readings[0].second)};
  if (range.begin >= range.end)
    throw UsageError("--replace: FROM must be before TO, which is left out");
  return range;
}

/// What --before stands for, in seconds since 1970.
int64_t time_before(const idl::Job& job) {
  if (job.is_tidying) return job.base.due.before;
  if (const auto time = read_time(job, job.times)) return time->seconds;
  if (const auto age = parse_duration(job.times)) return job.base.present - *age;
  throw UsageError(fmt::format("--before: {} {}. An age is written as 30d", in_quotes(job.times),
                               parser_for(job, job.reading.time_format).option_refusal(job.times)));
}

/// For a drop or a downsampling.
SegmentRange range_before(const idl::Job& job) {
  const int64_t time = time_before(job);
  const int64_t finest = job.schema.segment_seconds;
  if (job.mode == idl::WriteMode::DROP) {
    return {kAllSegments.begin,
            whole_around(floor_div(time, finest), job.schema, tiers_of(job)).begin};
  }
  const int64_t length = job.downsampling.segment_seconds;
  return {kAllSegments.begin, floor_div(time, length) * (length / finest)};
}

/// Of any two tiers that the dataset has or will have, one's segments are a multiple of the
/// other's.
void check_tiers(const idl::Job& job) {
  std::set<int64_t> lengths;
  for (const idl::ViewInfo& tier : tiers_of(job)) lengths.insert(tier.grain.segment_seconds);
  for (const idl::Retention& step : job.schema.retention) lengths.insert(step.segment_seconds);
  lengths.erase(0);
  const auto nest = [](int64_t one, int64_t other) {
    return std::max(one, other) % std::min(one, other) == 0;
  };
  const int64_t asked = job.downsampling.segment_seconds;
  for (int64_t shorter = 1; const int64_t length : lengths) {
    if (job.mode == idl::WriteMode::DOWNSAMPLE && !nest(asked, length)) {
      throw UsageError(
          fmt::format("{} has downsampled segments of {}, so --segment must be a multiple of that, "
                      "or divide it",
                      printable(job.output), format_duration(length)));
    }
    if (!nest(shorter, length)) {
      throw UsageError(
          fmt::format("{} would have downsampled segments of {} and of {}, but one must be a "
                      "multiple of the other",
                      printable(job.output), format_duration(shorter), format_duration(length)));
    }
    shorter = length;
  }
}

/// The segments that the job removes, once it has its base.
SegmentRange range_to_remove(const idl::Job& job) {
  using Mode = idl::WriteMode;
  if (job.mode != Mode::REPLACE && job.mode != Mode::DROP && job.mode != Mode::DOWNSAMPLE)
    return {};
  if (job.is_tidying && !job.base.__isset.due) return {};
  if (job.__isset.selection && job.times.empty()) return kAllSegments;
  if (is_cube(job.schema))
    throw UsageError(
        "a cube has no times, so no range of it can be replaced or dropped; use --overwrite");
  return takes_input(job) ? replaced_range(job) : range_before(job);
}

}  // namespace

std::vector<Schema> views_of(const idl::Job& job) {
  if (!has_dataset(job) && job.base.views.empty())
    return job.measures.empty() ? std::vector{job.schema} : stated_views(job);
  if (job.base.views.empty()) throw Error("the job was begun by an earlier release; run it again");
  std::vector<Schema> views;
  views.reserve(job.base.views.size());
  for (const idl::BaseView& view : job.base.views) views.push_back(view.schema);
  return views;
}

bool can_create(const idl::Job& job) {
  const Schema& schema = job.schema;
  return takes_input(job) && !stated_views(job).empty() &&
         (is_cube(schema) ? !schema.dimensions.empty() && schema.cube.budget != 0
                          : !schema.time_column.empty() && schema.segment_seconds != 0);
}

Dataset open_base(const idl::Job& job, Storage& files) {
  Dataset dataset = Dataset::open_for_job(job.output, files);
  if (dataset.checksum() != job.base.checksum) throw_overtaken(job.output);
  return dataset;
}

bool outgrows_format_1(const idl::Job& job, const Schema& schema) {
  return promised_error(schema) > 0 || schema.__isset.shaping || job.new_only ||
         job.mode == idl::WriteMode::ROLLUP;
}

bool outgrows_format_2(const Schema& schema) {
  const auto& has = schema.shaping.__isset;
  return has.compute || has.route || has.wrapper || has.records || has.record_start ||
         has.skip_unmatched || schema.__isset.retention || schema.__isset.history;
}

idl::Base find_base(const idl::Job& job, Storage& files) {
  const std::string& path = job.output;
  idl::Base base;
  if (!Transaction::finds_dataset(files, path)) return base;
  const Dataset dataset = Dataset::open_for_job(path, files);
  base.format_version = static_cast<int32_t>(dataset.manifest().version);
  base.__set_schema(dataset.schema());
  base.checksum = dataset.checksum();
  base.revision = dataset.manifest().revision;
  for (const View& view : dataset.views()) {
    idl::BaseView& found = base.views.emplace_back();
    found.schema = view.schema();
    found.weight = totals_of(view).total;
    found.tiers = tiers_of(view);
    found.state_bytes = state_bytes_of(view.stored()) - view.stored().intake.bytes;
    if (const View* const fresh = view.fresh()) {
      found.fresh.first = fresh->own_range().begin;
      found.fresh.stop = fresh->own_range().end;
      found.fresh.entries = fresh->totals().entries;
      found.fresh.total = fresh->totals().total;
    }
    if (view.range()) found.__set_last_segment(view.range()->end - 1);
  }
  if (takes_input(job) && dataset.manifest().views[0].__isset.intake) {
    idl::Intake intake = read_intake(dataset, path, files);
    base.taken = std::move(intake.files);
    // With --new-only, the same records from another file are new.
    if (job.mode == idl::WriteMode::APPEND && !job.allow_duplicate && !job.new_only)
      base.__set_sample(intake.sample);
  }
  if (parse_duration(job.times) || job.mode == idl::WriteMode::ALTER) {
    if (const auto present = present_of(dataset.views())) base.__set_present(*present);
  }
  if (job.is_tidying) {
    if (const auto due = expiries_of(dataset.views()); !due.empty()) base.__set_due(due[0]);
  }
  base.weight = base.views[0].weight;
  if (base.views[0].__isset.last_segment) base.__set_last_segment(base.views[0].last_segment);
  return base;
}

std::optional<idl::Base> check_output(const idl::Job& job, Storage& files) {
  std::optional<idl::Base> base;
  if (needs_base(job)) {
    base = find_base(job, files);
  } else {
    Transaction::check(files, job.output,
                       job.mode == idl::WriteMode::OVERWRITE || job.__isset.base);
  }
  // Last, since a write to a bucket that is missing makes some stores create it.
  files.check_writable(job.output);
  return base;
}

idl::Job with_base(idl::Job job, const idl::Base& base) {
  job.__set_base(base);
  if (job.mode == idl::WriteMode::MERGE) {
    job.schema = views_of(job)[0];
  } else if (has_dataset(job)) {
    job.mode == idl::WriteMode::ALTER ? alter_views(job) : take_options(job);
    job.schema = views_of(job)[0];
    job.measures.clear();
  } else if (!takes_input(job)) {
    throw Error(fmt::format("there is no dataset at {}", printable(job.output)));
  } else if (!can_create(job)) {
    throw Error(
        fmt::format("there is no dataset at {}. To create it, also say what to summarise and how.",
                    printable(job.output)));
  }
  if (base.due.segment_seconds > 0) {
    job.mode = idl::WriteMode::DOWNSAMPLE;
    job.__isset.downsampling = true;
    job.downsampling.segment_seconds = base.due.segment_seconds;
  }
  validate(job);
  check_tiers(job);
  const SegmentRange removed = range_to_remove(job);
  job.base.removed_begin = removed.begin;
  job.base.removed_end = removed.end;
  if (job.mode == idl::WriteMode::REPLACE) note_backfill(job);
  return job;
}

}  // namespace storyboard
