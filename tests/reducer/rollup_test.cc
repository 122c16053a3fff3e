#include <gtest/gtest.h>

#include <algorithm>

#include "support/changing_dataset.h"
#include "support/expect.h"
#include "support/views.h"

namespace storyboard {
namespace {

using namespace test;

ChangingDataset by_host(idl::Measure::type measure = idl::Measure::QUANTILES, int size = 16) {
  idl::Job job = job_for(measure, size);
  job.schema.dimensions = {"host"};
  job.schema.max_interval = 256;
  return ChangingDataset(job);
}

/// Of the whole dataset, from its first rollup.
idl::Row from_rollup(ChangingDataset& data, const idl::Query& query) {
  const Dataset dataset = Dataset::open("data", data.files);
  return answer_from(dataset, std::array{dataset.views()[0].rollups().data()}, query).rows.at(0);
}

int64_t width_of(const idl::Row& row) {
  return row.ranks.empty() ? row.items.at(0).upper - row.items[0].lower
                           : row.ranks[0].upper - row.ranks[0].lower;
}

class Rollups : public testing::TestWithParam<idl::Measure::type> {};

TEST_P(Rollups, CancelTheErrorsThatTheyInheritAcrossAppends) {
  ChangingDataset data = by_host(GetParam());
  data.job.schema.__set_relative_error(0);
  data.job.__set_rollups({parse_grain("@2m").value()});
  constexpr int kAppends = 50;
  for (int i = 0; i < kAppends; ++i) data.append(batch(i, 12'000, 2 * int64_t{i}, 2, 0));
  idl::Job direct = data.job;
  direct.schema.dimensions.clear();
  direct.schema.segment_seconds = 120;
  direct.rollups.clear();
  const idl::Query query = GetParam() == idl::Measure::QUANTILES ? ranks({12.345}) : counts({"99"});
  const idl::Row row = from_rollup(data, query);
  expect_row_holds(row, Exact(data.records, query, row, false));
  // The newest appends may have too few entries to be taken in yet.
  EXPECT_GT(data.info().rollups.at(0).records, row.total * 3 / 4);
  EXPECT_LE(width_of(row), 4 * width_of(Ingested(direct, to_csv(data.records)).ask(query).rows[0]));
}

TEST_P(Rollups, AreTheSameBytesOnAnyThreadsShardsAndOrderOfRows) {
  std::vector<Record> records = batch(1, 40'000, -100, 700);
  idl::Job job = by_host(GetParam(), 4).job;
  job.__set_rollups({parse_grain("@1m").value(), parse_grain("host@10m").value()});
  Ingested one(job, to_csv(records), {.threads = 1, .memory = 4 * kMiB});
  std::ranges::reverse(records);
  job.tuning.shard_bytes = 9000;
  Ingested many(job, to_csv(records), {.threads = 4});
  EXPECT_EQ(describe(Dataset::open("data", one.files)).rollups.size(), 2);
  EXPECT_TRUE(one.files.snapshot("data") == many.files.snapshot("data"));
}

TEST_P(Rollups, AreTheSameBytesIfTheirSumsDoNotFitInMemory) {
  const std::string csv = to_csv(batch(2, 40'000, 0, 200));
  idl::Job job = by_host(GetParam()).job;
  job.__set_rollups({parse_grain("@2m").value()});
  Ingested tight(job, csv, {.threads = 1, .memory = 128 * kKiB});
  EXPECT_EQ(describe(Dataset::open("data", tight.files)).rollups.size(), 1);
  EXPECT_TRUE(tight.files.snapshot("data") == Ingested(job, csv).files.snapshot("data"));
}

INSTANTIATE_TEST_SUITE_P(Kinds, Rollups,
                         testing::Values(idl::Measure::QUANTILES, idl::Measure::FREQUENCIES));

TEST(Rollup, GetsAboutOneSummaryForASegmentOfManyAppends) {
  ChangingDataset data = by_host(idl::Measure::QUANTILES, 128);
  data.job.__set_rollups({parse_grain("@10m").value()});
  for (int minute = 0; minute < 45; ++minute) data.append(batch(minute, 400, minute, 1));
  const idl::ViewInfo rollup = data.info().rollups.at(0);
  EXPECT_EQ(rollup.records, 40 * 400);
  EXPECT_EQ(rollup.segments, 1 + 4);  // the first append made it
  EXPECT_EQ(from_rollup(data, quantiles({0.5})).total, 45 * 400);
}

TEST(Rollup, IsNotLedAstrayByARowFarAhead) {
  ChangingDataset data = by_host(idl::Measure::QUANTILES, 128);
  data.job.__set_rollups({parse_grain("@10m").value()});
  std::vector<Record> first = batch(99, 4000, -10, 10);
  first.push_back({.time = 4'000'000'000});
  data.append(first);
  for (int minute = 0; minute < 20; ++minute) data.append(batch(minute, 400, minute, 1));
  EXPECT_EQ(data.info().rollups.at(0).segments, 3);
  EXPECT_EQ(from_rollup(data, quantiles({0.5})).total, std::ssize(data.records));
}

TEST(Rollup, KeepsTheRelativeErrorAndAnswersOnlyWithValuesThatOccurred) {
  ChangingDataset data = by_host(idl::Measure::QUANTILES, 4);
  std::vector<Record> records = batch(1, 30'000, 0, 60);
  const auto allowed = [](int64_t step) { return 1.37 * static_cast<double>(step * step + 1); };
  for (size_t i = 0; i < records.size(); ++i) records[i].value = allowed(static_cast<int>(i % 59));
  data.append(records);
  data.rollup({"@30m"});
  const idl::Query query = quantiles({0.1, 0.33, 0.5, 0.9, 0.99});
  const idl::Row row = from_rollup(data, query);
  const Exact exact(records, query, row, false);
  EXPECT_EQ(row.segments, 2);
  for (const idl::QuantileResult& result : row.quantiles) {
    EXPECT_TRUE(exact.values.contains(result.estimate)) << result;
    EXPECT_LE(result.upper, 1.045 * result.lower) << result;
  }
}

TEST(Downsampling, WidensStepsAndRangesAndSaysSo) {
  ChangingDataset data = by_host();
  data.append(batch(1, 5000, 0, 40));
  EXPECT_EQ(
      data.downsample(25 * 60, 600, 8).commit.removed_weight,
      std::ranges::count_if(data.records, [](const Record& each) { return each.time < 1200; }));
  idl::Query query = quantiles({0.5});
  query.__set_from_time(3 * 60);
  query.__set_to_time(33 * 60);
  query.__set_step_seconds(5 * 60);
  const idl::Answer answer = data.ask(query);
  std::vector<int64_t> starts;
  for (const idl::Row& row : answer.rows) {
    starts.push_back(row.from_time / 60);
    expect_row_holds(row, Exact(data.records, query, row, false));
  }
  EXPECT_EQ(starts, (std::vector<int64_t>{0, 10, 23, 28}));
  EXPECT_EQ(answer.notes, std::vector<std::string>{
                              "the records before 1970-01-01T00:20:00Z were downsampled to "
                              "segments of 10m, so the steps were widened to whole ones there"});
  query.__set_from_time(20 * 60);
  EXPECT_TRUE(data.ask(query).notes.empty());
}

TEST(Downsampling, LeavesOnlyWholeSegmentsToReplaceOrDropAndRemembersItsIngests) {
  ChangingDataset data = by_host();
  const std::vector<Record> records = batch(1, 5000, 0, 40);
  data.append(records);
  data.downsample(40 * 60, 600, 8);
  const auto before = data.files.snapshot("data");
  EXPECT_TRUE(has(message_of<Error>([&] { data.append(records); }), "already has the records"));
  EXPECT_TRUE(has(message_of<UsageError>([&] { data.replace(660, 1200, batch(2, 9, 11, 9)); }),
                  "take 1970-01-01T00:10:00Z or 1970-01-01T00:20:00Z"));
  EXPECT_TRUE(
      has(message_of<UsageError>([&] { data.downsample(1800, 900, 8); }), "a multiple of that"));
  EXPECT_TRUE(data.files.snapshot("data") == before);
  EXPECT_EQ(data.run(idl::WriteMode::DROP, {}, "1140").base.removed_end, 10);
  EXPECT_EQ(data.info().from_time, 600);
}

}  // namespace
}  // namespace storyboard
