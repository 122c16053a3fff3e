#include <gtest/gtest.h>

#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;

/// These two have the same checksum.
const std::array<std::string, 2> kTwins = {"ppaoaghpefcloljc", "blcnpolnlbjooogi"};

/// Twelve segments of one block, with too many distinct items for a chain to remember, and too many
/// distinct values for its grid.
std::vector<Record> busy_records() {
  std::mt19937_64 random(1);
  std::vector<Record> records(60'000);
  for (size_t i = 0; i < records.size(); ++i) {
    const auto rank = static_cast<int64_t>(std::exp(static_cast<double>(random() % 10'000) / 700));
    records[i].time = static_cast<int64_t>(i * 12 * 60 / records.size());
    records[i].value = static_cast<double>(random() % 1'000'000) / 8;
    records[i].item = (rank % 3 == 0 ? "" : "/a/long/path/") + std::to_string(rank);
    if (i % 50 < 3) records[i].item = kTwins[i % 2];
    if (i % 50 == 3) records[i].item = kTwins[0];
  }
  return records;
}

/// In one job, or in three whose last brings late records too.
std::map<std::string, std::string> checked_dataset(idl::Job job, std::span<const Record> records,
                                                   bool appends, const Resources& resources) {
  std::vector<std::vector<Record>> parts(appends ? 3 : 1);
  for (size_t i = 0; i < records.size(); ++i)
    parts[i % 5 == 0 ? parts.size() - 1 : i * parts.size() / records.size()].push_back(records[i]);
  MemoryFileSystem files;
  if (appends) job.mode = idl::WriteMode::APPEND;
  for (const std::vector<Record>& part : parts) {
    files.write("in.csv", to_csv(part));
    LocalEngine(job, resources, files).run();
  }
  std::mt19937_64 random(2);
  const bool items = job.schema.measure == idl::Measure::FREQUENCIES;
  for (int i = 0; i < 3; ++i) {
    idl::Query query =
        items && i == 0 ? counts({kTwins[0], kTwins[1]}) : random_question(random, items, records);
    if (i == 2) query.__set_step_seconds(240);
    expect_answer_holds(answer(Dataset::open("data", files), query), records, query, false);
  }
  return files.snapshot("data");
}

class LargeBlocks : public testing::TestWithParam<int> {};

TEST_P(LargeBlocks, DraftsAndHandOffsChangeNoByteAndBoundsHold) {
  ASSERT_EQ(checksum(kTwins[0]), checksum(kTwins[1]));
  const bool appends = GetParam() >= 2;
  idl::Job job =
      job_for(GetParam() % 2 == 0 ? idl::Measure::FREQUENCIES : idl::Measure::QUANTILES, 12);
  const std::vector<Record> records = busy_records();
  const auto expected = checked_dataset(job, records, appends, {.threads = 1});
  job.tuning.shard_bytes = 50'000;
  EXPECT_TRUE(checked_dataset(job, records, appends, {.threads = 1}) == expected);
  EXPECT_TRUE(checked_dataset(job, records, appends, {.threads = 3}) == expected);
  EXPECT_TRUE(checked_dataset(job, records, appends, {.threads = 2, .memory = 200 * kKiB}) ==
              expected);
}

INSTANTIATE_TEST_SUITE_P(Of, LargeBlocks, testing::Range(0, 4));

}  // namespace
}  // namespace storyboard
