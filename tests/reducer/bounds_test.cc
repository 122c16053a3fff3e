#include <gtest/gtest.h>

#include "common/measure/frequencies/item_sum.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;

constexpr int64_t kSegments = 70;

idl::Query random_query(std::mt19937_64& random, bool items, std::span<const Record> records) {
  idl::Query query = random_question(random, items, records);
  const auto from = static_cast<int64_t>(random() % (kSegments * 60)) - 600;
  if (random() % 4 != 0) query.__set_from_time(from);
  if (random() % 4 != 0)
    query.__set_to_time(from + static_cast<int64_t>(random() % (kSegments * 60)));
  if (random() % 4 == 0) query.__set_step_seconds(60 * static_cast<int64_t>(5 + random() % 30));
  if (random() % 2 == 0) add_filter(query, "host", "a");
  if (random() % 4 == 0) add_filter(query, "host", "");
  if (random() % 3 == 0) add_filter(query, "zone", "west");
  if (random() % 4 == 0) query.group_by.emplace_back("zone");
  if (random() % 6 == 0) query.group_by.emplace_back("host");
  return query;
}

class Bounds : public testing::TestWithParam<int> {};

TEST_P(Bounds, HoldOverBlocksSeriesAndSmallAccumulators) {
  std::mt19937_64 random(GetParam());
  const bool items = GetParam() % 2 == 0;
  const bool weighted = GetParam() / 2 % 2 == 0;
  const bool variant = GetParam() / 4 % 2 == 0;
  idl::Job job = job_for(items ? idl::Measure::FREQUENCIES : idl::Measure::QUANTILES,
                         std::array{1, 6, 20}[GetParam() % 3]);
  job.schema.dimensions = {"host", "zone"};
  if (weighted) job.schema.weight_column = "weight";
  if (variant && items) job.schema.correction_permille = 1500;
  if (variant && !items) job.schema.focus = idl::Focus::TAILS;
  job.tuning.shard_bytes = 20'000;
  const std::vector<Record> records = mixed_records(GetParam(), 25'000, kSegments);
  Ingested data(job, to_csv(records));

  for (int trial = 0; trial < 40 && !HasFailure(); ++trial) {
    const idl::Query query = random_query(random, items, records);
    SCOPED_TRACE(testing::PrintToString(query));
    const idl::Answer result = data.ask(query);
    int64_t total = 0;
    for (const idl::Row& row : result.rows) {
      expect_row_holds(row, Exact(records, query, row, weighted));
      total += row.total;
    }
    idl::Query whole = query;
    whole.group_by.clear();
    whole.__isset.step_seconds = false;
    EXPECT_EQ(total, data.ask(whole).rows[0].total);
  }
}

INSTANTIATE_TEST_SUITE_P(Seeded, Bounds, testing::Range(0, 12));

TEST(Cancellation, BoundsOverALongRangeAreFarBelowTheSumOfLocalOnes) {
  std::mt19937_64 random(1);
  std::vector<Record> records(100'000);
  for (size_t i = 0; i < records.size(); ++i) {
    records[i].time = static_cast<int64_t>(i / 400) * 60;
    records[i].value = static_cast<double>(random() % 1'000'000);
  }
  idl::Job job = job_for(idl::Measure::QUANTILES, 16);
  job.schema.max_interval = 256;
  const idl::RankResult result =
      Ingested(job, to_csv(records)).ask(ranks({500'000})).rows[0].ranks[0];
  // Each of the 250 segments is off by up to 25 records.
  EXPECT_LT(result.upper - result.lower, 10 * 25);
}

TEST(ItemSum, KeepsFrequentItemsAndBoundsTheRestInAnswersAndAsRecords) {
  idl::Query query;
  query.question.__set_top(1000);
  query.__set_accumulator_size(20);
  const Purpose purpose(query, {});
  ItemSum sum(purpose);
  std::mt19937_64 random(1);
  std::map<std::string, Weight> exact;
  for (int i = 0; i < 20'000; ++i) {
    const uint64_t number = i > 10'000 && i % 4 == 0 ? 0 : random() % 500;
    const std::string item = (number % 2 == 0 ? "" : "a long item ") + std::to_string(number);
    Page page;
    page.records = {{page.items.key(item), 3}};
    page.end_summary(i, 3, {});
    sum.add(ReadyPage(std::move(page)), 0, 1);
    exact[item] += 3;
  }
  idl::Row row;
  row.total = 3 * 20'000;
  sum.answer({}, row);
  EXPECT_EQ(row.items.at(0).item, "0");
  EXPECT_LE(row.items.size(), 40);
  for (const idl::ItemResult& each : row.items) {
    ASSERT_TRUE(each.lower <= exact[each.item] && exact[each.item] <= each.upper) << each;
    ASSERT_LE(each.upper - each.lower, row.total / 20);
  }

  Batch records;
  Summary amended;
  ItemSum::amend(sum.take(records), amended);
  EXPECT_EQ(amended.total, row.total);
  for_each_entry(RecordsInMemory(records),
                 [&](const auto& entry) { exact[item_text(entry.key)] -= entry.weight; });
  for (const auto& [item, error] : exact)
    ASSERT_TRUE(error >= 0 && error <= sum.error().high) << item;
}

}  // namespace
}  // namespace storyboard
