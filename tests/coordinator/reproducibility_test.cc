#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;
using Files = std::map<std::string, std::string>;

Files dataset_from(idl::Job job, std::span<const Record> records, const Resources& resources,
                   size_t file_count = 1) {
  MemoryFileSystem files;
  job.inputs.clear();
  for (size_t i = 0; i < file_count; ++i) {
    const size_t begin = records.size() * i / file_count;
    const size_t end = records.size() * (i + 1) / file_count;
    files.write(job.inputs.emplace_back(std::to_string(i) + ".csv"),
                to_csv(records.subspan(begin, end - begin)));
  }
  LocalEngine(job, resources, files).run();
  return files.snapshot("data");
}

class Reproducibility : public testing::TestWithParam<int> {};

TEST_P(Reproducibility, NothingButRecordsAndOptionsDecidesTheBytes) {
  const bool items = GetParam() % 2 == 0;
  const bool cube = GetParam() % 16 >= 8;
  const bool variant = GetParam() / 2 % 2 == 0;
  const auto measure = GetParam() >= 16 ? kDistinct : items ? kFrequencies : kQuantiles;
  idl::Job job =
      cube ? cube_job_for(measure, variant ? idl::Method::BALANCED : idl::Method::PPS, 1500)
           : job_for(measure, 12);
  if (variant) job.schema.dimensions = {"host", "zone"};
  if (GetParam() / 4 % 2 == 0) job.schema.weight_column = "weight";
  if (GetParam() % 16 == 5 || GetParam() == 6) job.schema.__set_bytes_per_segment(100);
  if (GetParam() == 3) job.schema.focus = idl::Focus::TAILS;
  std::vector<Record> records =
      cube ? cube_records(GetParam(), 40'000) : mixed_records(GetParam(), 40'000, 45);
  const Files expected = dataset_from(job, records, {.threads = 1});
  ASSERT_EQ(expected.size(), cube || measure == kDistinct ? 3 : 4);

  EXPECT_TRUE(dataset_from(job, records, {.threads = 5}, 7) == expected);
  EXPECT_TRUE(dataset_from(job, records, {.threads = 2, .memory = 100 * kKiB}) == expected);
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_TRUE(dataset_from(job, records, {.threads = 1}) == expected) << hwy::TargetName(target);
    hwy::SetSupportedTargetsForTest(0);
  }
  std::ranges::stable_sort(records, {}, &Record::time);
  for (const int64_t shard_bytes : {1, 5000, 100'000}) {
    job.tuning.shard_bytes = shard_bytes;
    job.tuning.split_bytes = 20'000 + shard_bytes;
    EXPECT_TRUE(dataset_from(job, records, two_threads()) == expected) << shard_bytes;
    std::ranges::shuffle(records, std::mt19937_64(shard_bytes));
  }
}

INSTANTIATE_TEST_SUITE_P(ReproducibilityOf, Reproducibility, testing::Range(0, 16));
INSTANTIATE_TEST_SUITE_P(OfDistinct, Reproducibility, testing::Values(16, 18, 21, 24, 26));

TEST(ReproducibilityOfOneSegment, ShuffledIntegersWithAnyThreadsFilesOrMemory) {
  std::vector<Record> records(100'000);
  for (size_t i = 0; i < records.size(); ++i) {
    records[i].value = static_cast<double>(i + 1);
    records[i].item = (i % 2 == 0 ? "a long item " : "") + std::to_string(i % 70'001);
  }
  std::ranges::shuffle(records, std::mt19937_64(1));
  for (const auto measure : {kQuantiles, kFrequencies, kDistinct}) {
    for (const idl::Job& job : {job_for(measure, 64), cube_job_for(measure, idl::Method::PPS, 64),
                                cube_job_for(measure, idl::Method::BALANCED, 64)}) {
      const Files expected = dataset_from(job, records, {.threads = 1});
      EXPECT_TRUE(dataset_from(job, records, {.threads = 2}, 7) == expected);
      // The segment is sorted in dozens of pieces, and read back a frame at a time.
      EXPECT_TRUE(dataset_from(job, records, {.threads = 2, .memory = 200 * kKiB}) == expected);
    }
  }
}

TEST(ReproducibilityOfPages, ABlockBuiltInPartsIsCutLikeAWholeOne) {
  std::vector<Record> records = mixed_records(1, 30'000, 5000);
  for (const auto measure : {kQuantiles, kFrequencies, kDistinct}) {
    idl::Job job = job_for(measure, 3);
    job.schema.max_interval = 4096;
    const Files expected = dataset_from(job, records, {.threads = 1});
    job.tuning.shard_bytes = 30'000;
    EXPECT_TRUE(dataset_from(job, records, two_threads()) == expected);
  }
}

}  // namespace
}  // namespace storyboard
