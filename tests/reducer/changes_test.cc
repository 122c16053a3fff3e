// Every view of a dataset, through every kind of change, against brute force.

#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "common/store/retention.h"
#include "reducer/query/plan/cover.h"
#include "support/changing_dataset.h"
#include "support/views.h"

namespace storyboard {
namespace {

using namespace test;
using Mode = idl::WriteMode;

const std::vector<std::string> kRollups = {"@1m",      "zone@1m", "@3m",          "host@4m",
                                           "zone@12m", "@12m",    "host,zone@6m", "@60m"};
const std::vector<std::string> kHosts = {"a", "b", "", "a-longer-name", "new"};

/// A dataset that ends at minute `now`, and takes random changes.
class Story {
 public:
  /// `stored` is a dataset under tests/data to start from, or empty.
  Story(int seed, const std::string& stored)
      : random_(seed), has_tier_of_4m_(stored == "format-2/rolled") {
    if (stored.empty()) {
      begin_anew(seed);
    } else {
      files.make_directory("data");
      for (const auto& file : std::filesystem::directory_iterator(TEST_DATA "/" + stored)) {
        std::ifstream in(file.path(), std::ios::binary);
        files.write("data" / file.path().filename(), std::string(std::istreambuf_iterator(in), {}));
      }
      files.sync_directory("data");
      files.sync_directory(".");
      now_ = 1'700'001'180 / 60;
      for (const Schema& schema : schemas()) truth_[schema.measure] = as_stored(stored_records());
    }
    if (is_cube(schemas()[0])) return;
    idl::Job job = job_of(Mode::ROLLUP);
    for (size_t at = seed % 3; at < kRollups.size(); ++at) {
      if (fits(kRollups[at])) job.rollups.push_back(parse_grain(kRollups[at]).value());
    }
    // A rollup would take a dataset of format 1 to the next at once.
    if (!stored.starts_with("format-1") || seed % 2 == 0) run(job);
  }

  /// Now and then the process dies in the middle of it, and it is made again.
  void change() {
    const auto [job, effect] = choose_change();
    SCOPED_TRACE(testing::PrintToString(job));
    const int64_t before = open().checksum();
    if (below(3) == 0) {
      files.fail_after(static_cast<int>(below(70)), MemoryFileSystem::Fault::kDeath);
      try {
        run(job);
      } catch (const IoError&) {
        EXPECT_TRUE(files.has_failed());
      }
      const bool has_died = files.has_failed();
      files.recover(below(2) == 0, has_died && below(2) == 0);
      files.sync_directory("data");  // so that a later power cut does not undo this change
      // What the job had left to tidy falls to the next, such as one that drops nothing.
      if (has_died && open().checksum() != before && retains())
        run(job_of(Mode::DROP, "1900-01-01"));
    }
    if (open().checksum() == before) run(job);
    effect();
    expire();
  }

  /// Of each rollup alone, of all that fit together, and of none. Returns how many were used.
  int check() {
    const Dataset dataset = open();
    EXPECT_EQ(dataset.views().size(), truth_.size());
    for (const View& view : dataset.views()) {
      const idl::Query query = random_query(grain_of(view.schema()), view);
      expect_holds(answer(dataset, query), query, view);
    }
    const View& finest = dataset.views()[0];
    int used = 0;
    const auto check_with = [&](const Grain& grain, std::span<const View* const> rollups) {
      const idl::Query query = random_query(grain, finest);
      SCOPED_TRACE(grain_text(grain));
      const idl::Answer answer = answer_from(dataset, rollups, query);
      expect_holds(answer, query, finest);
      used += static_cast<int>(
          std::ranges::count(answer.plan, idl::ViewRole::ROLLUP, &idl::ViewUse::role));
    };
    if (!is_cube(finest.schema())) check_with(grain_of(finest.schema()), {});
    for (const View& rollup : finest.rollups()) {
      const Grain grain = grain_of(rollup.schema());
      check_with(grain, std::array{&rollup});
      if (below(2) == 0) check_with(grain, rollups_with(grain, finest.rollups(), kAllSegments));
    }
    return used;
  }

  MemoryFileSystem files;

 private:
  /// A job, and what it does to the truth. The two are apart, since it may die after its commit.
  struct Change {
    idl::Job job;
    std::function<void()> effect = [] {};
  };

  int64_t below(int64_t limit) { return static_cast<int64_t>(random_() % limit); }
  Dataset open() { return Dataset::open("data", files); }
  void run(const idl::Job& job) { LocalEngine(job, {}, files).run(); }
  bool retains() { return open().schema().__isset.retention; }
  bool has_zone() { return std::ranges::count(schemas()[0].dimensions, "zone") > 0; }
  bool fits(const std::string& rollup) { return has_zone() || rollup.find("zone") == kNotFound; }

  std::vector<Schema> schemas() {
    std::vector<Schema> all;
    for (const Dataset dataset = open(); const View& view : dataset.views())
      all.push_back(view.schema());
    return all;
  }

  static idl::Job job_of(Mode::type mode, std::string times = "") {
    idl::Job job;
    job.mode = mode;
    job.output = "data";
    job.times = std::move(times);
    job.__isset.alteration = mode == Mode::ALTER;
    if (mode <= Mode::REPLACE) job.inputs = {"in.csv"};
    return job;
  }

  void begin_anew(int seed) {
    const auto measure = seed >= 14 ? kDistinct : seed % 3 == 2 ? kFrequencies : kQuantiles;
    idl::Job job = seed % 5 == 3 ? cube_job_for(measure, idl::Method::BALANCED, 150)
                                 : job_for(measure, seed % 2 == 0 ? 4 : 12);
    job.schema.dimensions = {"host", "zone"};
    if (seed % 7 >= 5) job.schema.dimensions.pop_back();
    job.schema.cube.filter_probabilities.resize(is_cube(job.schema) ? job.schema.dimensions.size()
                                                                    : 0);
    if (seed % 4 == 1) job.schema.weight_column = "weight";
    if (seed % 6 == 0 && measure == kQuantiles) job.schema.focus = idl::Focus::TAILS;
    if (seed % 5 == 4) job.schema.__set_relative_error(0);
    const std::vector<Record> records = batch(0, 3000, now_ - 20, 20);
    files.write("in.csv", to_csv(records));
    run(job);
    truth_[measure] = as_stored(records);
  }

  std::vector<Record> as_stored(std::vector<Record> records) {
    if (has_zone()) return records;
    for (Record& record : records) record.zone.clear();
    return records;
  }

  /// The nearest edges that no downsampled segment lies across, in minutes.
  SegmentRange around(int64_t minute) {
    std::vector<idl::ViewInfo> tiers;
    const Dataset dataset = open();
    for (const View& view : dataset.views())
      std::ranges::copy(tiers_of(view), std::back_inserter(tiers));
    return whole_around(minute, dataset.schema(), tiers);
  }
  int64_t edge(int64_t minute) { return 60 * around(minute).begin; }

  void remove_if(const std::function<bool(const Record&)>& goes) {
    for (auto& [measure, records] : truth_) std::erase_if(records, goes);
  }
  void add(const std::vector<Record>& added) {
    for (auto& [measure, records] : truth_)
      std::ranges::copy(as_stored(added), std::back_inserter(records));
  }

  /// The retention is 1m:40m,6m:80m, whose limits move in steps of six minutes.
  void expire() {
    if (!retains()) return;
    const bool is_weighted = !schemas()[0].weight_column.empty();
    std::optional<int64_t> end;
    for (const Dataset dataset = open(); const View& view : dataset.views()) {
      // A tier's segment ends later than its last record.
      if (view.range()) end = std::max(end, std::optional(view.range()->end));
      for (const Record& record : truth_[view.schema().measure])
        EXPECT_TRUE((is_weighted && record.weight == 0) ||
                    record.time < 60 * view.range().value().end);
    }
    if (!end) return;
    const int64_t first = edge(floor_div(*end - 80, 6) * 6);
    remove_if([&](const Record& record) { return record.time < first; });
    for (const Dataset dataset = open(); const View& view : dataset.views())
      EXPECT_TRUE(view.own_range().empty() ||
                  view.own_range().begin >= floor_div(*end - 40, 6) * 6);
  }

  std::vector<Record> some_records(int64_t first, int64_t minutes) {
    return batch(random_(), below(5) == 0 ? 1 + below(10) : 200 * minutes, first, minutes,
                 below(3) == 0 ? static_cast<double>(below(500)) : 0);
  }

  Change ingest(int64_t kind) {
    const int64_t minutes = 1 + below(below(4) == 0 ? 25 : 3);
    const int64_t past = now_ - below(50);
    if (kind > 4) now_ += minutes - below(2);  // perhaps into the last segment again
    const std::vector<Record> added = some_records(kind > 4 ? now_ - minutes : past, minutes);
    files.write("in.csv", to_csv(added));
    if (kind > 1) {
      idl::Job job = job_of(Mode::APPEND);
      if (below(2) == 0) job.__set_keeps_fresh(true);
      return {job, [=, this] { add(added); }};
    }
    const SegmentRange seconds{edge(past), 60 * around(past + minutes).end};
    return {
        job_of(Mode::REPLACE, std::to_string(seconds.begin) + "/" + std::to_string(seconds.end)),
        [=, this] {
          remove_if([&](const Record& record) { return seconds.contains(record.time); });
          add(added);
        }};
  }

  Change drop(bool has_time, bool has_series) {
    const int64_t before = has_time ? edge(now_ - (has_series ? 5 : 30) - below(60)) : INT64_MAX;
    idl::Job job = job_of(Mode::DROP, has_time ? std::to_string(before) : "");
    const std::string& host = kHosts[1 + below(4)];
    const bool by_zone = has_zone() && below(2) == 0;
    job.__isset.selection = has_series;
    if (has_series) add_filter(job.selection, "host", host);
    if (has_series && by_zone) job.selection.__set_conditions({"zone!=east"});
    return {job, [=, this] {
              remove_if([&](const Record& each) {
                return each.time < before &&
                       (!has_series || (each.host == host && !(by_zone && each.zone == "east")));
              });
            }};
  }

  /// Folds a host into another, or swaps two. It may add the zone too.
  Change rename() {
    idl::Job job = job_of(Mode::ALTER);
    if (!has_zone() && below(2) == 0) job.alteration.added_dimensions = {"zone"};
    std::map<std::string, std::string> names;
    for (const Record& record : truth_.begin()->second) {
      const std::string& other = kHosts[below(5)];
      if (record.weight > 0 && record.host != other && below(20) == 0 && names.size() < 2)
        names.emplace(record.host, other);
    }
    for (const auto& [old_name, new_name] : names) {
      idl::Renaming& renaming = job.alteration.renamings.emplace_back();
      renaming.dimension = "host";
      std::tie(renaming.old_value, renaming.new_value) = std::tie(old_name, new_name);
    }
    if (job.alteration == idl::Alteration()) return ingest(9);
    return {job, [=, this] {
              for (auto& [measure, records] : truth_) {
                for (Record& record : records)
                  record.host = names.contains(record.host) ? names.at(record.host) : record.host;
              }
            }};
  }

  Change add_or_remove_measure() {
    idl::Job job = job_of(Mode::ALTER);
    if (truth_.size() == 2) {
      const Schema gone = schemas()[below(2)];
      job.alteration.removed_measures = {full_name_of(gone)};
      return {job, [=, this] { truth_.erase(gone.measure); }};
    }
    idl::MeasureColumn added;
    added.measure = !truth_.contains(kQuantiles) ? kQuantiles
                    : below(2) == 0              ? kFrequencies
                                                 : kDistinct;
    added.column = added.measure == kQuantiles ? "value" : "item";
    job.alteration.added_measures = {added};
    return {job, [=, this] { truth_[added.measure]; }};
  }

  /// With another dataset, which may differ in its size, rollups, tiers and fresh records.
  Change merge() {
    const std::vector<Schema> own = schemas();
    idl::Job other = job_of(Mode::OVERWRITE);
    other.output = "other";
    other.schema = own[0];
    other.schema.column.clear();
    other.schema.__isset.retention = other.schema.__isset.history = false;
    other.schema.retention.clear();
    other.schema.history = {};
    for (const Schema& schema : own) {
      other.measures.emplace_back().measure = schema.measure;
      other.measures.back().column = schema.column;
    }
    const int64_t first = now_ - below(30);
    std::vector<Record> added = batch(random_(), 2000, first - 8, 10);
    files.write("in.csv", to_csv(added));
    if (!is_cube(own[0])) {
      if (below(3) == 0) other.schema.size = 7;
      for (const std::string& name : kRollups) {
        if (fits(name) && below(4) > 0) other.rollups.push_back(parse_grain(name).value());
      }
      other.__isset.rollups = true;
    }
    run(other);
    idl::Job next =
        below(2) == 0 && !is_cube(own[0]) ? downsampling(first - 2) : job_of(Mode::APPEND);
    next.output = "other";
    if (next.mode == Mode::APPEND) {
      const std::vector<Record> more = batch(random_(), 300, first + 2, 1);
      files.write("in.csv", to_csv(more));
      added.insert(added.end(), more.begin(), more.end());
      next.__set_keeps_fresh(below(2) == 0);
    }
    run(next);
    idl::Job job = job_of(Mode::MERGE);
    job.merged = {"other", "data"};
    return {job, [=, this] { add(added); }};
  }

  idl::Job downsampling(int64_t minute) {
    idl::Job job = job_of(Mode::DOWNSAMPLE, std::to_string(60 * minute));
    job.downsampling.segment_seconds = std::array{120, 720, 360}[below(has_tier_of_4m_ ? 2 : 3)];
    job.downsampling.__set_size(below(3) == 0 ? 3 : 6);
    return job;
  }

  Change choose_change() {
    const bool cube = is_cube(schemas()[0]);
    const int64_t kind = below(cube ? 9 : 24);
    if (kind <= 1) return rename();
    if (kind == 2) return merge();
    if (kind == 3) return drop(!cube && below(2) == 0, true);
    if (kind == 4) return add_or_remove_measure();
    if (cube) return ingest(kind);
    if (kind == 5) return drop(true, false);
    if (kind <= 7) return {downsampling(now_ - below(50))};
    if (kind == 8 && !has_tier_of_4m_) {
      idl::Job job = job_of(Mode::ALTER);
      job.schema.__set_retention(parse_retention(retains() ? "off" : "1m:40m,6m:80m"));
      return {job};
    }
    const std::string& name = kRollups[below(std::ssize(kRollups))];
    if (kind > 10 || !fits(name)) return ingest(kind - 11);
    idl::Job job = job_of(Mode::ROLLUP);
    const Grain grain = parse_grain(name).value();
    const bool has =
        std::ranges::count(rollups_of(open().views()[0]), grain, &idl::ViewInfo::grain) > 0;
    (has ? job.removed_rollups : job.rollups).push_back(grain);
    return {job};
  }

  idl::Query random_query(const Grain& grain, const View& finest) {
    const Schema& schema = finest.schema();
    idl::Query query = random_question(random_, schema.measure == kFrequencies, batch(1, 50, 0, 1));
    if (schema.measure == kDistinct) query.question = distinct().question;
    query.__set_explain(true);
    query.__set_measure(full_name_of(schema));
    if (!is_cube(schema) && below(2) == 0) {
      const int64_t first = now_ - below(90);
      query.__set_from_time(edge(first));
      query.__set_to_time(edge(first + below(80)));
    }
    if (!is_cube(schema) && below(3) == 0)
      query.__set_step_seconds(grain.segment_seconds * (1 + below(4)));
    for (const std::string& dimension : grain.dimensions) {
      if (below(2) == 0) query.group_by.push_back(dimension);
      if (below(4) == 0) add_filter(query, dimension, dimension == "host" ? "a" : "west");
    }
    return query;
  }

  void expect_holds(const idl::Answer& answer, const idl::Query& query, const View& view) {
    SCOPED_TRACE(testing::PrintToString(query));
    expect_answer_holds(answer, truth_.at(view.schema().measure), query,
                        !view.schema().weight_column.empty());
  }

  std::mt19937_64 random_;
  bool has_tier_of_4m_;  // which does not go with one of 6m
  int64_t now_ = -7;
  std::map<idl::Measure::type, std::vector<Record>> truth_;
};

/// Returns how many rollups its queries used.
int tell(int seed, const std::string& stored, int steps) {
  Story story(seed, stored);
  int used = 0;
  for (int step = 0; step < steps && !testing::Test::HasFailure(); ++step) {
    SCOPED_TRACE(step);
    story.change();
    used += story.check();
  }
  EXPECT_EQ(verify_dataset("data", story.files), std::vector<std::string>());
  return used;
}

class Stories : public testing::TestWithParam<int> {};

TEST_P(Stories, KeepAllViewsInAgreementAndEveryBound) {
  const int used = tell(GetParam(), "", 45);
  EXPECT_GE(used, GetParam() % 5 == 3 ? 0 : 30);
}

TEST_P(Stories, DoSoFromTheDatasetsOfEarlierReleases) {
  constexpr std::array kStored = {"format-1/quantiles",     "format-1/frequencies",
                                  "format-1/appended",      "format-1/balanced-quantiles",
                                  "format-1/appended-cube", "format-2/rolled",
                                  "format-2/tails",         "format-2/followed",
                                  "format-2/balanced"};
  tell(GetParam(), kStored[GetParam() % kStored.size()], 20);
}

INSTANTIATE_TEST_SUITE_P(Seeds, Stories, testing::Range(0, 19));

}  // namespace
}  // namespace storyboard
