// Answers that other systems are known to have got wrong.

#include <fmt/core.h>

#include "common/measure/quantiles/target_rank.h"
#include "support/expect.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;

std::string csv_of(const std::vector<std::pair<std::string, int>>& repeats) {
  std::string csv = "time,value,item\n";
  for (const auto& [text, count] : repeats) {
    for (int i = 0; i < count; ++i) csv += fmt::format("0,{0},{0}\n", text);
  }
  return csv;
}

std::vector<std::pair<std::string, int>> one_each(int first, int last) {
  std::vector<std::pair<std::string, int>> repeats;
  for (int i = first; i <= last; ++i) repeats.emplace_back(std::to_string(i), 1);
  return repeats;
}

void expect_exactly(const idl::QuantileResult& result, double value) {
  EXPECT_EQ(std::tuple(result.lower, result.estimate, result.upper),
            std::tuple(value, value, value));
}

TEST(Answers, AQuantileIsNeverAValueInBetween) {
  Ingested data(job_for(kQuantiles, 8), csv_of({{"1000", 26}, {"3000", 11}, {"9000", 2}}));
  const idl::Row row = data.ask(quantiles({0.9, 0.95})).rows[0];
  expect_exactly(row.quantiles[0], 3000);
  expect_exactly(row.quantiles[1], 9000);
}

TEST(Answers, IfEveryValueIsOneSoIsEveryQuantileAndBound) {
  Ingested data(job_for(kQuantiles, 8), csv_of({{"1", 5000}}));
  const idl::Row row = data.ask(quantiles({0, 0.001, 0.5, 0.999, 1})).rows[0];
  ASSERT_EQ(row.quantiles.size(), 5);
  for (const idl::QuantileResult& result : row.quantiles) expect_exactly(result, 1);
}

TEST(Answers, QuantilesNeverDecreaseNorLeaveTheRangeOfTheData) {
  std::vector<double> sweep;
  for (int i = 0; i <= 1000; ++i) sweep.push_back(i / 1000.0);
  for (const auto focus : {idl::Focus::EVEN, idl::Focus::TAILS}) {
    idl::Job job = job_for(kQuantiles, 8);
    job.schema.focus = focus;
    const idl::Row row =
        Ingested(job, to_csv(mixed_records(1, 20'000, 40))).ask(quantiles(sweep)).rows[0];
    for (const auto field : {&idl::QuantileResult::lower, &idl::QuantileResult::estimate,
                             &idl::QuantileResult::upper}) {
      EXPECT_TRUE(std::ranges::is_sorted(row.quantiles, {}, field));
    }
    expect_exactly(row.quantiles.front(), row.min);
    expect_exactly(row.quantiles.back(), row.max);
  }
}

TEST(Answers, NotANumberIsMissingAndMovesNoQuantile) {
  auto repeats = one_each(1, 99);
  repeats.insert(repeats.begin(), {"NaN", 1});
  repeats.emplace_back("NaN", 1);
  Ingested data(job_for(kQuantiles, 128), csv_of(repeats));
  const idl::Row row = data.ask(quantiles({0.1, 0.9})).rows[0];
  expect_exactly(row.quantiles[0], 10);
  expect_exactly(row.quantiles[1], 90);
  EXPECT_EQ(data.report.scan.rows.missing, 2);
}

TEST(Answers, AQuantileIsTheDecimalThatWasTyped) {
  for (int64_t hundredths = 0; hundredths <= 100; ++hundredths) {
    EXPECT_EQ(target_rank(static_cast<double>(hundredths) / 100, 100), hundredths);
    EXPECT_EQ(target_rank(static_cast<double>(hundredths) / 100, 7), (7 * hundredths + 99) / 100);
  }
  EXPECT_EQ(target_rank(1e-300, kMaxWeight), 1);
  EXPECT_EQ(target_rank(0.5, kMaxWeight), kMaxWeight / 2);
}

TEST(Answers, NothingMatchingGivesZeroAndNoValues) {
  for (const auto measure : {kQuantiles, kFrequencies}) {
    idl::Job job = job_for(measure, 8);
    job.schema.dimensions = {"host"};
    Ingested data(job, to_csv(mixed_records(1, 500, 10)));
    const idl::Query all = measure == kQuantiles ? quantiles({0.5}) : top(5);
    idl::Query later = all;
    later.__set_from_time(86'400);
    idl::Query elsewhere = all;
    add_filter(elsewhere, "host", "nowhere");
    Ingested no_rows(job, to_csv({}));
    for (const idl::Answer& result : {data.ask(later), data.ask(elsewhere), no_rows.ask(all)}) {
      ASSERT_EQ(result.rows.size(), 1);
      const idl::Row& row = result.rows[0];
      EXPECT_EQ(row.total, 0);
      EXPECT_TRUE(row.items.empty());
      EXPECT_FALSE(row.__isset.min ||
                   (measure == kQuantiles && row.quantiles.at(0).__isset.estimate));
    }
  }
}

TEST(Answers, TopListsAsManyAsAskedAndOrdersTiesByItem) {
  for (const int size : {64, 256}) {
    const idl::Row row =
        Ingested(job_for(kFrequencies, size), csv_of(one_each(1, 200))).ask(top(50)).rows[0];
    std::vector<std::string> expected;
    for (const auto& [item, count] : one_each(1, 200)) expected.push_back(item);
    std::ranges::sort(expected);
    ASSERT_EQ(row.items.size(), 50);
    for (size_t i = 0; i < 50; ++i) EXPECT_EQ(row.items[i].item, expected[i]);
  }
}

TEST(Answers, ItemsThatOccurOnceAreAllCountedAndBounded) {
  Ingested data(job_for(kFrequencies, 64), csv_of(one_each(1, 10'000)));
  const idl::Row row = data.ask(top(10)).rows[0];
  EXPECT_EQ(row.total, 10'000);
  EXPECT_GE(row.unlisted_upper, 1);
  std::vector<std::string> items = {"never"};
  for (const auto& [item, count] : one_each(1, 10'000)) items.push_back(item);
  const idl::Answer all = data.ask(counts(items));
  for (const idl::ItemResult& result : all.rows[0].items) {
    const int truth = result.item == "never" ? 0 : 1;
    ASSERT_TRUE(result.lower <= truth && truth <= result.upper) << result;
  }
}

TEST(Answers, AnEmptyDimensionValueIsAGroupOfItsOwn) {
  idl::Job job = job_for(kQuantiles, 8);
  job.schema.dimensions = {"host"};
  idl::Query query = quantiles({0.5});
  query.group_by = {"host"};
  const auto rows = Ingested(job, "time,value,host\n1,1,\n1,2,\n1,3,a\n1,4,\n").ask(query).rows;
  ASSERT_EQ(rows.size(), 2);
  EXPECT_EQ(std::tuple(rows[0].group[0], rows[0].total), std::tuple("", 3));
  EXPECT_EQ(std::tuple(rows[1].group[0], rows[1].total), std::tuple("a", 1));
}

TEST(Answers, EmptySegmentsCostNothing) {
  idl::Job job = job_for(kQuantiles, 8);
  job.schema.segment_seconds = 1;
  Ingested data(job, "time,value\n1970-01-01,1\n2024-05-05,2\n9999-12-31,3\n");
  EXPECT_LT(data.report.commit.bytes, 300);
  idl::Query query = quantiles({0.5});
  EXPECT_EQ(data.ask(query).rows[0].segments, 3);
  query.__set_step_seconds(1);
  EXPECT_TRUE(has(message_of<UsageError>([&] { data.ask(query); }), "limit of 1,000,000 rows"));
}

TEST(Answers, RangesWidenToSegmentsAndStepsCountFromTheStart) {
  Ingested data(job_for(kQuantiles, 8), "time,value\n59,1\n60,2\n179,3\n180,4\n359,5\n360,6\n");
  idl::Query query = quantiles({0.5});
  query.__set_from_time(61);
  query.__set_to_time(301);
  query.__set_step_seconds(120);
  std::vector<std::array<int64_t, 3>> windows;
  for (const idl::Row& row : data.ask(query).rows)
    windows.push_back({row.from_time, row.to_time, row.total});
  EXPECT_EQ(windows, (decltype(windows){{60, 180, 2}, {180, 300, 1}, {300, 360, 1}}));
  query.__set_step_seconds(90);
  EXPECT_TRUE(has(message_of<UsageError>([&] { data.ask(query); }),
                  "multiple of the dataset's segment, 1m"));
}

}  // namespace
}  // namespace storyboard
