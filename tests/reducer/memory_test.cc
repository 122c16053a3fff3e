#include <fmt/core.h>

#include <future>

#include "reducer/query/tally/page_cache.h"
#include "support/expect.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;

/// The answer within a limit, and how many pages were read for it.
std::pair<idl::Answer, int64_t> ask_within(Ingested& data, const idl::Query& query, int64_t limit) {
  PageCache none(0);
  const QueryLimits limits{.memory = std::make_shared<QueryMemory>(limit)};
  idl::Answer result = answer(Dataset::open("data", data.files), query, &none, limits);
  return {std::move(result), none.counts().misses};
}

/// All values and items differ.
std::vector<Record> wide_records(size_t hosts, size_t zones, int64_t minutes) {
  std::vector<Record> records(120'000);
  std::mt19937_64 random(1);
  for (size_t i = 0; i < records.size(); ++i) {
    records[i] = {static_cast<int64_t>(random() % (60 * minutes)), static_cast<double>(i),
                  fmt::format("/a/rather/long/item/{}", i), std::to_string(random() % hosts),
                  std::to_string(random() % zones)};
  }
  return records;
}

TEST(QueryMemory, LessOfItTakesMorePassesToTheSameAnswer) {
  for (const auto measure : {idl::Measure::QUANTILES, idl::Measure::FREQUENCIES}) {
    for (const bool of_cube : {false, true}) {
      const std::vector<Record> records = wide_records(of_cube ? 60 : 20, 20, 64);
      idl::Job job =
          of_cube ? cube_job_for(measure, idl::Method::PPS, 100'000) : job_for(measure, 80);
      job.schema.max_interval = 64;
      if (!of_cube) job.schema.dimensions = {"host"};
      Ingested data(job, to_csv(records));
      const bool items = measure == idl::Measure::FREQUENCIES;
      idl::Query query = items ? top(3) : quantiles({0.1, 0.99});
      if (of_cube) query.group_by = {"zone"};
      if (!of_cube) query.__set_step_seconds(120);
      const auto [ample, few_reads] = ask_within(data, query, kGiB);
      const auto [tight, more_reads] = ask_within(data, query, items ? 24 * kMiB : 3 * kMiB);
      EXPECT_GT(more_reads, few_reads) << measure << of_cube;
      EXPECT_TRUE(tight == ample);
      expect_answer_holds(tight, records, query, false);
    }
  }
}

TEST(QueryMemory, ARowOrAnAnswerThatCannotFitIsRefusedWithItsRemedies) {
  idl::Job job = job_for(idl::Measure::FREQUENCIES, 1000);
  job.schema.max_interval = 1;
  Ingested data(job, to_csv(wide_records(1, 1, 200)));
  idl::Query query = top(3);
  EXPECT_TRUE(has(message_of<TooLarge>([&] { ask_within(data, query, 4 * kMiB); }),
                  "more than its 4.0 MiB of memory; ask for fewer rows at a time, lower "
                  "--accumulator-size, or raise --memory"));
  query.__set_accumulator_size(1000);
  EXPECT_EQ(ask_within(data, query, 4 * kMiB).first.rows.at(0).total, 120'000);
  query.__set_step_seconds(60);
  query.__set_to_time(60 * 100'000);
  EXPECT_THROW(ask_within(data, query, 4 * kMiB), TooLarge);
}

TEST(QueryMemory, QueriesShareAPoolAndWaitForItOnlyEmptyHanded) {
  MemoryPool pool(10 * kMiB);
  auto first = std::make_unique<QueryMemory>(6 * kMiB, &pool);
  first->charge(5 * kMiB);
  {
    QueryMemory second(6 * kMiB, &pool);
    Charge(second).add(4 * kMiB);
    EXPECT_FALSE(second.ran_short());
    EXPECT_THROW(second.charge(6 * kMiB), Error);
    EXPECT_TRUE(second.ran_short());
  }
  EXPECT_THROW(QueryMemory(6 * kMiB, &pool).reserve(Clock::now()), DeadlineExceeded);
  auto third = std::async(std::launch::async, [&] {
    QueryMemory memory(6 * kMiB, &pool);
    memory.reserve(Clock::now() + std::chrono::minutes(5));
    memory.charge(6 * kMiB);
  });
  first.reset();
  third.get();
  EXPECT_EQ(pool.taken(), 0);
}

}  // namespace
}  // namespace storyboard
