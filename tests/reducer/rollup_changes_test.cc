// Every view of a dataset, through every kind of change, against brute force.

#include <absl/cleanup/cleanup.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "reducer/query/plan/cover.h"
#include "support/changing_dataset.h"
#include "support/views.h"

namespace storyboard {
namespace {

using namespace test;

const std::vector<std::string> kRollups = {"@1m",      "zone@1m", "@3m",          "host@4m",
                                           "zone@12m", "@12m",    "host,zone@6m", "@60m"};

/// A dataset that ends at minute `now`, and takes random changes.
class Story {
 public:
  explicit Story(int seed)
      : data(job_for(seed % 3 == 2 ? idl::Measure::FREQUENCIES : idl::Measure::QUANTILES,
                     seed % 2 == 0 ? 4 : 12)),
        random_(seed) {
    data.job.schema.dimensions = {"host", "zone"};
    if (seed % 4 == 1) data.job.schema.weight_column = "weight";
    if (seed % 6 == 3) data.job.schema.focus = idl::Focus::TAILS;
    if (seed % 5 == 4) data.job.schema.__set_relative_error(0);
    data.append(batch(0, 3000, now_ - 20, 20));
    data.rollup({kRollups.begin() + seed % 3, kRollups.end()});
  }

  /// Now and then the process dies in the middle of it, and it is made again.
  void change() {
    const std::function<void()> make = choose_change();
    if (below(3) == 0) {
      const int64_t before = Dataset::open("data", data.files).checksum();
      const std::vector<Record> records = data.records;
      data.files.write("in.csv", to_csv(added_));
      data.files.fail_after(static_cast<int>(below(60)), MemoryFileSystem::Fault::kDeath);
      bool has_died = false;
      try {
        make();
      } catch (const IoError&) {
        has_died = true;
      }
      data.files.recover(below(2) == 0, has_died && below(2) == 0);
      if (Dataset::open("data", data.files).checksum() != before) return settle();
      data.records = records;
    }
    make();
    settle();
  }

  /// Of each rollup alone, of all that fit together, and of none. Returns how many were used.
  int check() {
    const Dataset dataset = Dataset::open("data", data.files);
    const View& finest = dataset.views()[0];
    int used = 0;
    const auto check_with = [&](const Grain& grain, std::span<const View* const> rollups) {
      const idl::Query query = random_query(grain, finest);
      SCOPED_TRACE(grain_text(grain) + testing::PrintToString(query));
      const idl::Answer answer = answer_from(dataset, rollups, query);
      expect_answer_holds(answer, data.records, query, !data.job.schema.weight_column.empty());
      used += static_cast<int>(
          std::ranges::count(answer.plan, idl::ViewRole::ROLLUP, &idl::ViewUse::role));
    };
    check_with(grain_of(finest.schema()), {});
    for (const View& rollup : finest.rollups()) {
      const Grain grain = grain_of(rollup.schema());
      check_with(grain, std::array{&rollup});
      if (below(2) == 0) check_with(grain, rollups_with(grain, finest.rollups(), kAllSegments));
    }
    return used;
  }

  ChangingDataset data;

 private:
  int64_t below(int64_t limit) { return static_cast<int64_t>(random_() % limit); }

  /// The nearest edge that no downsampled segment lies across, in seconds.
  int64_t edge(int64_t minute) {
    return 60 * whole_around(minute, data.job.schema, data.info().tiers).begin;
  }

  /// The records are brought up to date apart from the job, which may die after its commit.
  void settle() {
    std::erase_if(data.records, [&](const Record& each) { return removed_.contains(each.time); });
    data.records.insert(data.records.end(), added_.begin(), added_.end());
  }

  std::function<void()> choose_change() {
    using Mode = idl::WriteMode;
    const int64_t minutes = 1 + below(below(4) == 0 ? 25 : 3);
    const int64_t past = now_ - below(50);
    const auto records_from = [&](int64_t first) {
      return batch(random_(), below(5) == 0 ? 1 + below(10) : 200 * minutes, first, minutes,
                   below(3) == 0 ? static_cast<double>(below(500)) : 0);
    };
    const auto run = [this](Mode::type mode, const std::string& times = "") {
      return [=, this] { data.run(mode, {}, times); };
    };
    removed_ = {};
    added_.clear();
    const int64_t kind = below(16);
    if (kind == 0) {
      removed_ = {INT64_MIN, edge(now_ - 30 - below(60))};
      return run(Mode::DROP, std::to_string(removed_.end));
    }
    if (kind <= 2) {
      const int64_t seconds = std::array{120, 360, 720}[below(3)];
      const int size = below(3) == 0 ? 3 : 6;
      return [=, this] { data.downsample(60 * past, seconds, size); };
    }
    if (kind == 3) {
      const std::string& name = kRollups[below(std::ssize(kRollups))];
      if (std::ranges::count(data.info().rollups, parse_grain(name), &idl::ViewInfo::grain) > 0)
        return [=, this] { data.rollup({}, {name}); };
      return [=, this] { data.rollup({name}); };
    }
    if (kind > 8) now_ += minutes - below(2);  // perhaps into the last segment again
    added_ = records_from(kind > 8 ? now_ - minutes : past);
    const bool keeps_fresh = kind > 5 && below(2) == 0;
    data.files.write("in.csv", to_csv(added_));
    if (keeps_fresh) {
      return [this] {
        data.job.__set_keeps_fresh(true);
        const absl::Cleanup reset = [&] { data.job.__isset.keeps_fresh = false; };
        data.run(Mode::APPEND, {});
      };
    }
    if (kind > 5) return run(Mode::APPEND);
    removed_ = {edge(past),
                60 * whole_around(past + minutes, data.job.schema, data.info().tiers).end};
    return run(Mode::REPLACE, std::to_string(removed_.begin) + "/" + std::to_string(removed_.end));
  }

  idl::Query random_query(const Grain& grain, const View& finest) {
    const bool items = finest.schema().measure == idl::Measure::FREQUENCIES;
    idl::Query query = random_question(random_, items, batch(1, 50, 0, 1));
    query.__set_explain(true);
    if (below(2) == 0) {
      const int64_t first = now_ - below(90);
      query.__set_from_time(edge(first));
      query.__set_to_time(edge(first + below(80)));
    }
    if (below(3) == 0) query.__set_step_seconds(grain.segment_seconds * (1 + below(4)));
    for (const std::string& dimension : grain.dimensions) {
      if (below(2) == 0) query.group_by.push_back(dimension);
      if (below(4) == 0) add_filter(query, dimension, dimension == "host" ? "a" : "west");
    }
    return query;
  }

  std::mt19937_64 random_;
  int64_t now_ = -7;
  SegmentRange removed_;  // in seconds, by the change at hand
  std::vector<Record> added_;
};

class RollupChanges : public testing::TestWithParam<int> {};

TEST_P(RollupChanges, KeepAllViewsInAgreementAndEveryBound) {
  Story story(GetParam());
  int used = 0;
  for (int step = 0; step < 40 && !HasFailure(); ++step) {
    SCOPED_TRACE(step);
    story.change();
    used += story.check();
  }
  EXPECT_GT(used, 60);
  EXPECT_EQ(verify_dataset("data", story.data.files), std::vector<std::string>());
}

INSTANTIATE_TEST_SUITE_P(Seeds, RollupChanges, testing::Range(0, 9));

}  // namespace
}  // namespace storyboard
