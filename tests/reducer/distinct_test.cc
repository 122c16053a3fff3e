// Distinct counts against exact sets. changes_test.cc takes them through every kind of change.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "common/measure/distinct/count_estimate.h"
#include "support/changing_dataset.h"
#include "support/views.h"

namespace storyboard {
namespace {

using namespace test;

/// Who comes in each of 64 minutes.
enum class Crowd : uint8_t {
  kNew,          ///< nobody twice
  kSame,         ///< everybody every time
  kSteady,       ///< each by a chance of their own
  kFewRegulars,  ///< as kNew, but for three who are always there
  kFewStrays,    ///< as kSame, but for one new one a minute
  kBurst,        ///< a minute has fifty times as many as the others
};

std::vector<Record> crowd_of(Crowd crowd, const char* form) {
  std::mt19937_64 random(1);
  std::vector<Record> records;
  for (int minute = 0; minute < 64; ++minute) {
    const int count = crowd != Crowd::kBurst ? 200 : minute == 20 ? 2500 : 50;
    for (int place = 0; place < count; ++place) {
      if (crowd == Crowd::kSteady && std::cmp_greater(random() % 200, place)) continue;
      const bool is_regular = crowd == Crowd::kSame || crowd == Crowd::kSteady ||
                              (crowd == Crowd::kFewRegulars && place < 3) ||
                              (crowd == Crowd::kFewStrays && place > 0);
      Record& record = records.emplace_back();
      record.time = int64_t{60} * minute;
      record.item = fmt::format(fmt::runtime(form), is_regular ? place : 200 + records.size());
      record.host = std::to_string(place % 5 / 2);
      record.zone = std::to_string(minute / 4);
    }
  }
  return records;
}

/// How the answers of many seeds compare with the truth.
struct Score {
  void add(const idl::Row& row, int64_t truth) {
    const bool holds = row.distinct.lower <= truth && truth <= row.distinct.upper;
    EXPECT_TRUE(holds || row.confidence == 0.99) << row;
    const double error =
        static_cast<double>(row.distinct.estimate) / static_cast<double>(truth) - 1;
    ++rows;
    misses += holds ? 0 : 1;
    errors += error;
    squares += error * error;
  }
  double mean() const { return errors / rows; }
  double root_mean_square() const { return std::sqrt(squares / rows); }

  double rows = 0;
  double misses = 0;
  double errors = 0;
  double squares = 0;
};

/// Of each query, from the first rollup if there is one.
std::vector<Score> scores_of(idl::Job job, std::span<const Record> records,
                             std::span<const idl::Query> queries, int seeds) {
  const std::string csv = to_csv(records);
  std::vector<Score> scores(queries.size());
  std::vector<int64_t> truths;
  for (job.schema.seed = 0; job.schema.seed < seeds; ++job.schema.seed) {
    Ingested made(job, csv, {.threads = 1});
    const Dataset dataset = Dataset::open("data", made.files);
    const auto& rollups = dataset.views()[0].rollups();
    for (size_t at = 0, next = 0; at < queries.size(); ++at) {
      const idl::Answer found = rollups.empty()
                                    ? answer(dataset, queries[at])
                                    : answer_from(dataset, std::array{rollups.data()}, queries[at]);
      for (const idl::Row& row : found.rows) {
        if (next == truths.size())
          truths.push_back(std::ssize(Exact(records, queries[at], row, false).items));
        scores[at].add(row, truths[next++]);
      }
    }
  }
  return scores;
}

idl::Query distinct_every(int64_t minutes) {
  idl::Query query = distinct();
  query.__set_step_seconds(60 * minutes);
  return query;
}

class Crowds : public testing::TestWithParam<Crowd> {};

TEST_P(Crowds, HaveBoundsThatHoldAsOftenAsStated) {
  idl::Query cut = distinct();
  cut.__set_accumulator_size(40);
  idl::Query grouped = distinct();
  grouped.group_by = {"host"};
  const std::array in_time = {distinct_every(4), distinct(), cut};
  const std::array in_cube = {distinct(), grouped};
  idl::Job rolled = job_for(kDistinct, 8);
  rolled.schema.dimensions = {"host"};
  rolled.__set_rollups({parse_grain("@4m").value()});

  // Sequential numbers, and long texts that differ in a digit or two.
  for (const char* const form : {"{}", "customer-{:012}@example.com"}) {
    const std::vector<Record> records = crowd_of(GetParam(), form);
    for (const idl::Job& job :
         {job_for(kDistinct, 32), rolled, cube_job_for(kDistinct, idl::Method::BALANCED, 1000)}) {
      SCOPED_TRACE(testing::PrintToString(job.schema));
      const bool cube = is_cube(job.schema);
      Score all;
      for (const Score& score :
           scores_of(job, records, cube ? std::span<const idl::Query>(in_cube) : in_time, 60)) {
        EXPECT_LE(score.misses, 0.01 * score.rows + 1);
        all.misses += score.misses;
        all.rows += score.rows;
      }
      EXPECT_LE(all.misses, 0.01 * all.rows);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(All, Crowds,
                         testing::Values(Crowd::kNew, Crowd::kSame, Crowd::kSteady,
                                         Crowd::kFewRegulars, Crowd::kFewStrays, Crowd::kBurst));

TEST(DistinctCounts, AreExactInOneSegmentAndGetBetterWithTheRange) {
  const std::array queries = {distinct_every(1), distinct_every(4), distinct()};
  const auto scores = scores_of(job_for(kDistinct, 32), crowd_of(Crowd::kNew, "{}"), queries, 40);
  EXPECT_EQ(scores[0].root_mean_square(), 0);
  EXPECT_LT(scores[1].root_mean_square(), 1 / std::sqrt(4 * 32));
  EXPECT_LT(scores[2].root_mean_square(), 1 / std::sqrt(64 * 32));
}

// In the other crowds, the truth is at a bound that is certain, so all errors have one sign.
TEST(DistinctCounts, HaveNoBias) {
  const std::array whole = {distinct()};
  const Score score =
      scores_of(job_for(kDistinct, 16), crowd_of(Crowd::kSteady, "{}"), whole, 400)[0];
  EXPECT_LT(std::abs(score.mean()), 0.2 * score.root_mean_square());
}

TEST(DistinctCounts, OfASteadyCrowdTakeFewBytesAndBeatTheirSample) {
  const std::vector<Record> same = crowd_of(Crowd::kSame, "{}");
  idl::Job job = job_for(kDistinct, 64);
  job.schema.max_interval = 64;
  const double of_sample = std::sqrt((1 - 64.0 / 200) / 64);
  const std::array whole = {distinct()};
  EXPECT_LT(scores_of(job, same, whole, 40)[0].root_mean_square(), of_sample / 4);
  const auto bytes_of = [&](std::span<const Record> records) {
    Ingested made(job, to_csv(records));
    return describe(Dataset::open("data", made.files)).bytes;
  };
  EXPECT_LT(8 * bytes_of(same), bytes_of(crowd_of(Crowd::kNew, "{}")));

  job.__set_rollups({parse_grain("@8m").value()});
  EXPECT_LT(scores_of(job, same, whole, 40)[0].root_mean_square(), of_sample / 3);
}

TEST(DistinctCounts, AreExactWhileNoSegmentOutgrowsItsSummary) {
  const std::vector<Record> records = crowd_of(Crowd::kFewRegulars, "{}");
  idl::Job job = job_for(kDistinct, 200);
  job.__set_rollups({parse_grain("@8m").value()});
  Ingested made(job, to_csv(records));
  const Dataset dataset = Dataset::open("data", made.files);
  const std::array rollup = {dataset.views()[0].rollups().data()};
  for (const idl::Answer& each : {made.ask(distinct()), answer_from(dataset, rollup, distinct())}) {
    const idl::Row& row = each.rows.at(0);
    EXPECT_EQ(std::tuple(row.distinct.lower, row.distinct.upper, row.confidence, row.total),
              std::tuple(64 * 197 + 3, 64 * 197 + 3, 1, 64 * 200));
  }
}

TEST(DistinctCounts, OfAMovingWindowAreThoseOfItsRange) {
  for (const Crowd crowd : {Crowd::kSteady, Crowd::kBurst}) {
    idl::Job job = job_for(kDistinct, 24);
    job.schema.dimensions = {"host"};
    Ingested made(job, to_csv(crowd_of(crowd, "{}")));
    idl::Query moving = distinct_every(2);
    moving.__set_window_seconds(int64_t{60} * 7);
    const std::vector<idl::Row> rows = made.ask(moving).rows;
    ASSERT_EQ(rows.size(), 32);
    for (const idl::Row& row : rows) {
      idl::Query plain = distinct();
      plain.__set_from_time(row.from_time);
      plain.__set_to_time(row.to_time);
      EXPECT_EQ(row, made.ask(plain).rows.at(0));
    }
  }
}

// With a size of 1, the limit is now and then rounded down past the only hash.
TEST(DistinctCounts, SurviveSummariesWithoutEntries) {
  ChangingDataset data(job_for(kDistinct, 1));
  std::vector<Record> records(60'000);
  for (size_t at = 0; at < records.size(); ++at) {
    records[at].time = 60 * static_cast<int64_t>(at / 3);
    records[at].item = std::to_string(at);
  }
  data.job.tuning.shard_bytes = 100'000;
  data.append(records);
  ASSERT_LT(data.info().entries, data.info().segments);
  data.downsample(int64_t{60} * 20'000, 120, 1);
  ASSERT_LT(data.info().entries, data.info().segments);
  data.expect_holds(distinct());
}

TEST(DistinctCounts, AllowForItemsThatShareAHash) {
  // A tenth as many items as there are hashes have 1 - exp(-0.1) of those hashes.
  const auto all = static_cast<double>(limit_of(kAllHashes));
  const auto hashes = static_cast<Weight>(-all * std::expm1(-0.1));
  Extent extent;
  extent.add(1, 1, hashes, hashes);
  idl::Row row;
  row.total = kMaxWeight;
  CountEstimate().answer(extent, row);
  EXPECT_NEAR(static_cast<double>(row.distinct.estimate), all / 10, 2);
  EXPECT_LT(row.distinct.lower, row.distinct.estimate);
  EXPECT_GT(row.distinct.upper, row.distinct.estimate);
  EXPECT_EQ(row.confidence, 0.99);
}

}  // namespace
}  // namespace storyboard
