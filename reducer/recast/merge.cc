#include "reducer/recast/merge.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "common/base/text.h"
#include "common/input/intake/fingerprint.h"
#include "common/input/shaping/rules.h"
#include "common/input/values/time.h"
#include "common/job/record_sample.h"
#include "common/store/intake.h"
#include "reducer/query/tally/draws.h"

namespace storyboard {
namespace {

std::vector<Schema> schemas_of(const Dataset& dataset) {
  std::vector<Schema> schemas;
  for (const View& view : dataset.views()) schemas.push_back(view.schema());
  return schemas;
}

std::vector<std::string> measure_names(std::span<const Schema> schemas) {
  std::vector<std::string> names(schemas.size());
  std::ranges::transform(schemas, names.begin(), full_name_of);
  return names;
}

/// Besides what peers have to agree on, one dataset has one length of blocks and one method.
std::optional<Mismatch> mismatch_in_store(const Schema& left, const Schema& right) {
  if (auto mismatch = mismatch_of(left, right)) return mismatch;
  if (left.max_interval != right.max_interval) {
    return Mismatch{"--max-interval", std::to_string(left.max_interval),
                    std::to_string(right.max_interval)};
  }
  if (is_balanced(left) == is_balanced(right)) return std::nullopt;
  return Mismatch{"--method", std::string(method_name(left)), std::string(method_name(right))};
}

void add_schema(Schema& whole, const Schema& part, const std::vector<std::string>& columns) {
  whole.units.insert(part.units.begin(), part.units.end());
  whole.__isset.units = !whole.units.empty();
  add_history(whole, part);
  std::vector<std::vector<std::string>>& former = whole.history.former_columns;
  std::vector<std::vector<std::string>> added = part.history.former_columns;
  if (!columns.empty()) added.push_back(columns);
  for (const std::vector<std::string>& each : added) {
    if (std::ranges::count(former, each) == 0) former.push_back(each);
  }
  whole.__isset.history |= !former.empty();
}

SegmentRange shared_range(std::span<const idl::Stretch> left, std::span<const idl::Stretch> right) {
  for (const idl::Stretch& one : left) {
    for (const idl::Stretch& other : right) {
      if (const SegmentRange both = overlap(range_of(one), range_of(other)); !both.empty())
        return both;
    }
  }
  return {};
}

/// Where two datasets both have records of one input; empty if they have none.
SegmentRange shared_input(const idl::Intake& left, const idl::Intake& right, bool has_times) {
  std::multimap<int64_t, const idl::TakenFile*> files;
  for (const idl::TakenFile& file : left.files) files.emplace(file.head, &file);
  for (const idl::TakenFile& file : right.files) {
    for (auto [each, end] = files.equal_range(file.head); each != end; ++each) {
      const idl::TakenFile& other = *each->second;
      // The shorter may be the same file before it grew.
      if (!start_alike(file, other) || (file.bytes == other.bytes && file.tail != other.tail))
        continue;
      if (const SegmentRange both = shared_range(file.stretches, other.stretches); !both.empty())
        return both;
    }
  }
  std::multimap<int64_t, idl::Stretch> jobs;
  for (const auto* const list : {&left.unlisted, &left.listed}) {
    for (const idl::JobRecords& job : *list) {
      if (!job.is_minor) jobs.emplace(job.digest, job.stretch);
    }
  }
  for (const auto* const list : {&right.unlisted, &right.listed}) {
    for (const idl::JobRecords& job : *list) {
      for (auto [each, end] = jobs.equal_range(job.digest); each != end; ++each) {
        if (const SegmentRange both = shared_range({&job.stretch, 1}, {&each->second, 1});
            !both.empty())
          return both;
      }
    }
  }
  if (!repeats(left.sample, right.sample, has_times) &&
      !repeats(right.sample, left.sample, has_times))
    return {};
  return overlap(range_of(left.sample.stretch), range_of(right.sample.stretch));
}

idl::Intake intake_of(const Contributor& each, Storage& files) {
  try {
    return read_intake(each.dataset, each.path, files);
  } catch (const IoError&) {
    if (!each.dataset.is_current(each.path, files)) throw_overtaken(each.path);
    throw;
  }
}

/// The bounds of samples rest on their being independent, which two copies of a layer are not.
void refuse_same_draws(std::span<const Contributor> all) {
  for (const View& first : all[0].dataset.views()) {
    std::set<int64_t> draws;
    for (const Contributor& each : all) {
      const View& view = *measure_like(first.schema(), each.dataset);
      for (const int64_t draw : draws_of(view)) {
        // Layers without a draw stand under the seed, and queries allow for their repeats.
        if (draws.insert(draw).second || draw == view.schema().seed) continue;
        throw Error(fmt::format(
            "{} has the very samples of another of the cubes, so their bounds would not hold; make "
            "it anew with another --seed",
            printable(each.path)));
      }
    }
  }
}

}  // namespace

const View* measure_like(const Schema& schema, const Dataset& dataset) {
  for (const View& view : dataset.views()) {
    if (view.schema().measure == schema.measure && view.schema().column == schema.column)
      return &view;
  }
  return nullptr;
}

std::vector<Contributor> open_merged(const idl::Job& job, const idl::Base& base, Storage& files) {
  std::vector<Contributor> all;
  bool lacks_output = base.__isset.schema;
  for (const std::string& path : job.merged) {
    Contributor each{path, Dataset::open(path, files)};
    each.is_output =
        lacks_output && (path == job.output || each.dataset.checksum() == base.checksum);
    lacks_output &= !each.is_output;
    all.insert(each.is_output ? all.begin() : all.end(), std::move(each));
  }
  if (!lacks_output) return all;
  throw Error(fmt::format(
      "{} already holds a dataset; to add the others to it, name it among those to merge",
      printable(job.output)));
}

std::vector<Schema> merged_schemas(std::span<const Contributor> all) {
  std::vector<Schema> whole = schemas_of(all[0].dataset);
  const std::vector<std::string> names = measure_names(whole);
  const std::vector<std::string> columns = source_columns(whole, true);
  for (const Contributor& each : all.subspan(1)) {
    const auto refuse = [&](const Mismatch& mismatch) {
      const bool is_mended = mismatch.what == "the measures" || mismatch.what == "the dimensions";
      throw Error(fmt::format("{} has {} {}, but {} has {}, so they cannot be merged{}",
                              printable(all[0].path), mismatch.what, mismatch.left,
                              printable(each.path), mismatch.right,
                              is_mended ? ". 'storyboard alter' adds what one lacks, but cannot "
                                          "change the order of dimensions"
                                        : ""));
    };
    const std::vector<Schema> parts = schemas_of(each.dataset);
    if (!std::ranges::is_permutation(names, measure_names(parts)))
      refuse({"the measures", name_list(names), name_list(measure_names(parts))});
    std::vector<std::string> its_columns = source_columns(parts, true);
    if (its_columns == columns) its_columns.clear();
    for (Schema& schema : whole) {
      const Schema& part = measure_like(schema, each.dataset)->schema();
      if (const auto mismatch = mismatch_in_store(schema, part)) refuse(*mismatch);
      add_schema(schema, part, its_columns);
    }
  }
  return whole;
}

void plan_merge(const idl::Job& job, Storage& files, idl::Base& base) {
  const std::vector<Contributor> all = open_merged(job, base, files);
  base.views.clear();
  for (Schema& schema : merged_schemas(all)) {
    idl::BaseView& view = base.views.emplace_back();
    for (const Contributor& each : all) {
      const View& part = *measure_like(schema, each.dataset);
      view.weight += totals_of(part).total;
      std::ranges::copy(tiers_of(part), std::back_inserter(view.tiers));
      if (view.weight > kMaxWeight)
        throw Error("the weights add up to more than the limit of 2^53");
    }
    view.schema = std::move(schema);
  }
}

idl::Intake merged_intake(const idl::Job& job, std::span<const Contributor> all, Storage& files) {
  const int64_t length = all[0].dataset.schema().segment_seconds;
  std::vector<idl::Intake> parts;
  for (const Contributor& each : all) {
    idl::Intake part = intake_of(each, files);
    for (size_t earlier = 0; earlier < parts.size() && !job.allow_duplicate; ++earlier) {
      const SegmentRange both = shared_input(parts[earlier], part, length > 0);
      if (both.empty()) continue;
      throw Error(fmt::format(
          "{} and {} have had the same input{}, so nothing was merged.\nIf its records really "
          "occurred twice, pass --allow-duplicate.",
          printable(all[earlier].path), printable(each.path),
          length == 0 ? ""
                      : fmt::format(", from {} to {}", format_time(both.begin * length),
                                    format_time(both.end * length))));
    }
    parts.push_back(std::move(part));
  }
  refuse_same_draws(all);
  idl::Intake whole;
  RecordSample sample;
  for (const idl::Intake& part : parts) {
    std::ranges::copy(part.files, std::back_inserter(whole.files));
    std::ranges::copy(part.unlisted, std::back_inserter(whole.unlisted));
    std::ranges::copy(part.listed, std::back_inserter(whole.listed));
    if (part.__isset.sample) sample.absorb(part.sample);
  }
  whole.sample = sample.save();
  whole.__isset.sample = !whole.sample.records.empty();
  whole.__isset.listed = true;
  return whole;
}

}  // namespace storyboard
