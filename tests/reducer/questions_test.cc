#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "common/measure/quantiles/moving_ranks.h"
#include "support/changing_dataset.h"

namespace storyboard {
namespace {

using namespace test;

TEST(MovingRanks, AreThoseOfTheStepsInTheWindow) {
  std::mt19937_64 random(1);
  // Enough keys for several groups of 4,096, and few enough to repeat.
  std::vector<std::vector<Entry>> steps(40);
  for (std::vector<Entry>& entries : steps) {
    for (size_t count = random() % 900; count > 0; --count)
      entries.emplace_back(1 + random() % 20'000, static_cast<Weight>(1 + random() % 3));
  }
  MovingRanks ranks(steps);
  std::vector<Key> window;
  for (size_t step = 0; step < steps.size(); ++step) {
    ranks.add(step, 1);
    if (step >= 3) ranks.add(step - 3, -1);
    window.clear();
    for (size_t held = step - std::min<size_t>(step, 2); held <= step; ++held) {
      for (const Entry& entry : steps[held]) window.insert(window.end(), entry.weight, entry.key);
    }
    std::ranges::sort(window);
    EXPECT_EQ(ranks.select(std::ssize(window) + 1), std::nullopt);
    for (size_t at = 0; at < window.size(); at += 37) {
      const Key key = window[at];
      const auto [first, end] = std::ranges::equal_range(window, key);
      ASSERT_EQ(ranks.select(static_cast<Weight>(at) + 1), key);
      ASSERT_EQ(ranks.rank(key), end - window.begin());
      ASSERT_EQ(ranks.at_or_above(key + 1),
                end == window.end() ? std::nullopt : std::optional(*end));
      ASSERT_EQ(ranks.at_or_below(key - 1),
                first == window.begin() ? std::nullopt : std::optional(first[-1]));
    }
  }
}

class MovingWindows : public testing::TestWithParam<idl::Measure::type> {
 protected:
  static idl::Job weighted_job() {
    idl::Job job = job_for(GetParam(), 6);
    job.schema.dimensions = {"host", "zone"};
    job.schema.weight_column = "weight";
    return job;
  }
};

TEST_P(MovingWindows, HoldOverWeightsLateRecordsAndTiersOnAnyThreads) {
  ChangingDataset data(weighted_job());
  data.append(batch(1, 3000, -20, 100));
  data.append(batch(2, 1000, 30, 60, 5));
  data.downsample(0, 600, 4);
  const Dataset dataset = Dataset::open("data", data.files);
  std::mt19937_64 random(GetParam());
  for (int round = 0; round < 8; ++round) {
    idl::Query query = random_question(random, GetParam() == kFrequencies, data.records);
    query.__set_step_seconds(60 * static_cast<int64_t>(1 + random() % 4));
    query.__set_window_seconds(60 * static_cast<int64_t>(1 + random() % 30));
    if (round % 4 == 0) query.group_by = {"zone"};
    SCOPED_TRACE(testing::PrintToString(query));
    const idl::Answer moving = answer(dataset, query);
    EXPECT_EQ(answer(dataset, query, nullptr, {.threads = 3}), moving);
    for (const idl::Row& row : moving.rows) {
      EXPECT_GE(row.to_time - row.from_time, query.window_seconds);
      expect_row_holds(row, Exact(data.records, query, row, true));
    }
  }
}

TEST_P(MovingWindows, MayBeAnyRangesThatMoveForward) {
  ChangingDataset data(weighted_job());
  data.append(batch(1, 3000, -20, 100));
  const Dataset dataset = Dataset::open("data", data.files);
  std::mt19937_64 random(GetParam());
  const auto minutes = [&](uint64_t below) { return 60 * static_cast<int64_t>(random() % below); };
  for (int round = 0; round < 12; ++round) {
    idl::Query query = random_question(random, GetParam() == kFrequencies, data.records);
    query.__isset.ranges = true;
    idl::TimeRange range;
    range.from_time = range.to_time = -1500;
    // In turn: ranges that touch, that leave gaps or overlap, and that all have one start.
    while (range.to_time < 6600) {
      if (round % 3 == 0) range.from_time = range.to_time;
      if (round % 3 == 1) range.from_time += 60 + minutes(12);
      range.to_time =
          std::max(range.to_time + (round % 3 == 2 ? 60 : 0), range.from_time + 60) + minutes(6);
      query.ranges.push_back(range);
    }
    const std::vector<idl::Row> rows = answer(dataset, query).rows;
    ASSERT_EQ(rows.size(), query.ranges.size());
    for (size_t at = 0; at < rows.size(); ++at) {
      EXPECT_EQ(rows[at].from_time, query.ranges[at].from_time);
      EXPECT_EQ(rows[at].to_time, query.ranges[at].to_time);
      expect_row_holds(rows[at], Exact(data.records, query, rows[at], true));
    }
    std::swap(query.ranges.front(), query.ranges.back());
    EXPECT_THROW(answer(dataset, query), UsageError);
  }
}

INSTANTIATE_TEST_SUITE_P(Kinds, MovingWindows, testing::Values(kQuantiles, kFrequencies));

TEST(MovingWindow, GoesOnFromOneRoundOfStepsToTheNext) {
  std::vector<Record> records(9000);
  for (size_t minute = 0; minute < records.size(); ++minute)
    records[minute] = {.time = 60 * static_cast<int64_t>(minute),
                       .value = static_cast<double>(minute)};
  idl::Job job = job_for(kQuantiles, 4);
  job.schema.max_interval = 1024;
  idl::Query query = quantiles({0.5});
  query.__set_step_seconds(60);
  query.__set_window_seconds(int64_t{60} * 101);
  const idl::Answer moving = Ingested(job, to_csv(records)).ask(query);
  ASSERT_EQ(moving.rows.size(), records.size());
  for (size_t minute = 100; minute < records.size(); ++minute) {
    ASSERT_EQ(moving.rows[minute].quantiles[0].estimate, minute - 50);
    ASSERT_EQ(moving.rows[minute].sum, 101 * (minute - 50));
  }
}

TEST(Comparison, BlamesTheCellOfACubeOfSamples) {
  std::vector<Record> records = cube_records(3, 20'000);
  for (Record& record : records)
    record.value += record.zone == "east0" && record.host == "b" ? 99 : 0;
  Ingested data(cube_job_for(kQuantiles, idl::Method::PPS, 8000), to_csv(records));
  idl::Query query = quantiles({0.9});
  query.__set_conditions({"zone=east0"});
  query.__isset.baseline = true;
  query.baseline.__set_conditions({"zone~^west"});
  const idl::Answer found = data.ask(query);
  ASSERT_EQ(found.changes.size(), 2);
  EXPECT_EQ(found.changes[1].dimensions, std::vector<std::string>{"host"});
  EXPECT_EQ(found.changes[1].after.group, std::vector<std::string>{"b"});
}

}  // namespace
}  // namespace storyboard
