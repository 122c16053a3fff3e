#include "common/job/alteration.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/input/shaping/rules.h"
#include "common/input/values/quantity.h"
#include "common/job/base.h"
#include "common/job/job.h"
#include "common/job/options/schema_options.h"
#include "common/job/options/shaping_options.h"
#include "common/job/options/stated_options.h"

namespace storyboard {
namespace {

/// Each summary has its own buckets, so a dataset can change theirs.
void change_buckets(idl::Job& job) {
  if (!job.schema.__isset.relative_error) return;
  for (idl::BaseView& view : job.base.views) {
    view.schema.__set_relative_error(job.schema.relative_error);
    view.schema = with_measure(view.schema, view.schema.measure, view.schema.column);
  }
}

/// A server's format changes, and so do its ways to say that there is no value. A unit can be named
/// for a column that has none, or the same.
void change_reading(idl::Job& job) {
  const idl::Shaping& given = job.schema.shaping;
  for (idl::BaseView& view : job.base.views) {
    idl::Shaping kept = view.schema.shaping;
    if (!given.log_format.empty() || !given.pattern.empty())
      std::tie(kept.log_format, kept.pattern, kept.time_format) =
          std::tie(given.log_format, given.pattern, given.time_format);
    if (given.__isset.record_start) kept.__set_record_start(given.record_start);
    if (given.__isset.skip_unmatched) kept.__set_skip_unmatched(given.skip_unmatched);
    if (given.__isset.wrapper) kept.__set_wrapper(given.wrapper);
    if (given.__isset.records) kept.__set_records(given.records);
    if (!given.missing.empty()) kept.missing = given.missing;
    for (const auto& [column, unit] : given.units) {
      const auto own = view.schema.units.find(column);
      if (own != view.schema.units.end() && own->second != stated_unit(unit).to) {
        throw UsageError(fmt::format("{} has {} in {}, so it cannot take it in {}",
                                     printable(job.output), in_quotes(column),
                                     printable(own->second), printable(unit)));
      }
      kept.units[column] = unit;
    }
    if (kept != idl::Shaping()) view.schema.__set_shaping(kept);
  }
}

void change_retention(idl::Job& job) {
  for (idl::BaseView& view : job.base.views) {
    view.schema.retention = job.schema.retention;
    view.schema.__isset.retention = !job.schema.retention.empty();
  }
}

/// The conditions take the place of the old ones, and a made column that of one with its name.
void change_rules(const idl::Shaping& given, idl::Shaping& kept) {
  if (!given.keep.empty()) kept.keep = given.keep;
  const auto rules_of = [](auto& shaping, const MadeColumn& column) -> auto& {
    if (column.kind == MadeColumn::Kind::kMatch) return shaping.extract;
    return column.kind == MadeColumn::Kind::kRoute ? shaping.route : shaping.compute;
  };
  for (const MadeColumn& column : made_columns(given)) {
    const std::vector<MadeColumn> old = made_columns(kept);
    const auto same = std::ranges::find(old, column.name, &MadeColumn::name);
    std::vector<std::string>& rules = rules_of(kept, column);
    auto place = std::ssize(rules);
    if (same != old.end()) {
      const auto index = static_cast<std::ptrdiff_t>(same->index);
      rules_of(kept, *same).erase(rules_of(kept, *same).begin() + index);
      if (same->kind == column.kind) place = index;
    }
    rules.insert(rules.begin() + place, rules_of(given, column)[column.index]);
  }
  kept.__isset.compute = !kept.compute.empty();
  kept.__isset.route = !kept.route.empty();
}

/// As History has it, for what is added now.
int64_t since_now(const idl::Base& base) {
  if (std::ranges::all_of(base.views, [](const auto& view) { return view.weight == 0; }))
    return kSinceEver;
  return base.present;
}

void add_dimension(const std::string& name, int64_t since, Schema& schema) {
  if (std::ranges::count(schema.dimensions, name) > 0)
    throw UsageError(fmt::format("the dataset has the dimension {} already", in_quotes(name)));
  schema.dimensions.push_back(name);
  schema.__isset.history = true;
  schema.history.dimensions_since[name] = since;
  if (is_cube(schema) && schema.cube.workload.empty())
    schema.cube.filter_probabilities.push_back(kDefaultFilterProbability);
}

/// The new measure has the options of one of its kind, if there is any.
void add_measure(const idl::MeasureColumn& measure, int64_t since, idl::Base& base) {
  const Schema* model = &base.views[0].schema;
  for (const idl::BaseView& view : base.views) {
    if (view.schema.measure != measure.measure) continue;
    model = &view.schema;
    if (model->column != measure.column) continue;
    throw UsageError(fmt::format("the dataset has {} already", measure_text(*model)));
  }
  Schema schema = with_measure(*model, measure.measure, measure.column);
  if (model->column != schema.column) schema.units.erase(model->column);
  schema.__isset.units = !schema.units.empty();
  // Its first records are those of one append, which are too few to find a size by.
  schema.__isset.bytes_per_segment = false;
  schema.__isset.history = true;
  schema.history.__set_measure_since(since);
  base.views.emplace_back().schema = std::move(schema);
}

void remove_measure(const std::string& name, idl::Base& base) {
  std::vector<std::string> names;
  std::vector<std::ptrdiff_t> meant;
  for (const idl::BaseView& view : base.views) {
    const std::string full = full_name_of(view.schema);
    if (name == full || name == view.schema.column) meant.push_back(std::ssize(names));
    names.push_back(full);
  }
  if (meant.size() != 1) {
    throw UsageError(fmt::format("--remove-measure: {} is {} of the dataset's, which are {}",
                                 in_quotes(name), meant.empty() ? "none" : "more than one",
                                 name_list(names)));
  }
  if (base.views.size() == 1)
    throw UsageError("a dataset needs a measure; to be rid of it, remove its directory");
  base.removed_views.push_back(base.views[meant[0]]);
  base.views.erase(base.views.begin() + meant[0]);
}

/// Notes how the dataset was before, so that its inputs and its users' commands still fit it.
void remember(std::span<const Schema> before, idl::Job& job) {
  const std::vector<Schema> now = views_of(job);
  std::vector<int64_t> former;
  std::ranges::set_difference(option_checksums(before), option_checksums(now),
                              std::back_inserter(former));
  const std::vector<std::string> columns = source_columns(before, true);
  const bool reads_others = columns != source_columns(now, true);
  for (idl::BaseView& view : job.base.views) {
    idl::History& history = view.schema.history;
    history.former_options.insert(former.begin(), former.end());
    if (reads_others && std::ranges::count(history.former_columns, columns) == 0)
      history.former_columns.push_back(columns);
    view.schema.__isset.history = history != idl::History();
  }
}

}  // namespace

void take_options(idl::Job& job) {
  for (const std::string& name : outdated_options(job, views_of(job))) {
    std::erase(job.stated, name);
    unset_option(name, job.schema.shaping);
    job.schema.__isset.relative_error &= name != "relative-error";
  }
  change_buckets(job);
  change_reading(job);
  if (std::ranges::count(job.stated, "retain") > 0 && !job.base.schema.__isset.retention)
    change_retention(job);
  check_stated(job, views_of(job));
}

void alter_views(idl::Job& job) {
  const idl::Alteration& asked = job.alteration;
  const std::vector<Schema> before = views_of(job);
  const int64_t since = since_now(job.base);
  for (const idl::MeasureColumn& measure : asked.added_measures)
    add_measure(measure, since, job.base);
  for (const std::string& name : asked.removed_measures) remove_measure(name, job.base);
  for (idl::BaseView& view : job.base.views) {
    Schema& schema = view.schema;
    for (const std::string& name : asked.added_dimensions) add_dimension(name, since, schema);
    for (const idl::Renaming& renaming : asked.renamings) {
      find_dimension(schema, renaming.dimension);
      // The records from before a dimension are given a value.
      if (renaming.old_value.empty() &&
          schema.history.dimensions_since.contains(renaming.dimension))
        schema.history.dimensions_since[renaming.dimension] = kSinceEver;
    }
    for (const std::string& name : asked.unset_options) {
      if (!unset_option(name, schema.shaping))
        throw UsageError(fmt::format("--unset: {} is not an option that shapes rows{}",
                                     in_quotes(name),
                                     name == "retain" ? "; use --retain off" : ""));
    }
    change_rules(job.schema.shaping, schema.shaping);
  }
  const std::vector<std::string> numbers = columns_with_units(views_of(job));
  for (idl::BaseView& view : job.base.views) {
    std::erase_if(view.schema.shaping.units,
                  [&](const auto& unit) { return std::ranges::count(numbers, unit.first) == 0; });
    view.schema.__isset.shaping = view.schema.shaping != idl::Shaping();
  }
  change_buckets(job);
  change_reading(job);
  if (job.schema.__isset.retention) change_retention(job);
  check_own_options(job.schema, views_of(job));
  remember(before, job);
}

void note_backfill(idl::Job& job) {
  const int64_t length = job.schema.segment_seconds;
  const auto reach_back = [&](int64_t& since) {
    if (since <= job.base.removed_end * length)
      since = std::min(since, job.base.removed_begin * length);
  };
  for (idl::BaseView& view : job.base.views) {
    if (is_added(view.schema)) reach_back(view.schema.history.measure_since);
    for (auto& [name, since] : view.schema.history.dimensions_since) reach_back(since);
  }
}

}  // namespace storyboard
