// Records that wait to be summarised: through every kind of change, against brute force.

#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "support/changing_dataset.h"
#include "support/expect.h"
#include "support/views.h"

namespace storyboard {
namespace {

using namespace test;

/// The records of one of the six pieces of a minute.
std::vector<Record> piece_of(int minute, int piece, size_t count = 60) {
  std::vector<Record> records = batch(100 * minute + piece, count, minute, 1);
  for (Record& record : records) record.time = 60 * minute + 10 * piece + record.time % 10;
  return records;
}

void follow_minutes(ChangingDataset& data, int first, int end) {
  data.job.__set_keeps_fresh(true);
  for (int minute = first; minute < end; ++minute) {
    for (int piece = 0; piece < 6; ++piece) data.append(piece_of(minute, piece));
  }
  data.job.__isset.keeps_fresh = false;
}

void summarise_fresh(ChangingDataset& data) {
  idl::Job job = data.job;
  job.mode = idl::WriteMode::APPEND;
  job.inputs.clear();
  job.__set_keeps_fresh(false);
  LocalEngine(job, data.resources, data.files).run();
}

TEST(Fresh, ASegmentThatCameInPiecesEndsAsIfItHadComeWhole) {
  for (const auto measure : {kQuantiles, kFrequencies}) {
    idl::Job job = job_for(measure, 8);
    job.schema.dimensions = {"zone"};
    ChangingDataset pieces(job);
    ChangingDataset whole(job);
    idl::Query query = measure == kQuantiles ? quantiles({0.1, 0.5, 0.99}) : top(5);
    query.__set_step_seconds(180);
    for (int minute = 0; minute < 20; ++minute) {
      follow_minutes(pieces, minute, minute + 1);
      EXPECT_EQ(pieces.info().fresh_records, 360);
      pieces.expect_holds(query);
      whole.append({pieces.records.end() - 360, pieces.records.end()});
    }
    summarise_fresh(pieces);
    EXPECT_EQ(pieces.info().fresh_records, 0);
    EXPECT_EQ(pieces.info().segments, whole.info().segments);
    EXPECT_EQ(pieces.info().entries, whole.info().entries);
    pieces.expect_holds(query);
    EXPECT_EQ(verify_dataset("data", pieces.files), std::vector<std::string>());
  }
}

TEST(Fresh, AppendsAreKeptOnlyOnceTheyHaveCutASegment) {
  ChangingDataset data(job_for(kQuantiles, 8));
  data.append(batch(1, 300, 0, 1));
  data.append(piece_of(1, 0));
  EXPECT_EQ(data.info().fresh_records, 0);
  data.append(piece_of(1, 1));
  EXPECT_EQ(data.append(piece_of(1, 2)).commit.fresh_weight, 120);
  EXPECT_EQ(data.append(piece_of(2, 0)).commit.fresh_weight, 60);
  EXPECT_EQ(data.append(batch(2, 3000, 2, 10)).commit.fresh_weight, 0);
  data.expect_holds(quantiles({0.5}));
}

TEST(Fresh, ARepeatIsRefusedBeforeAndAfterItIsSummarised) {
  ChangingDataset data(job_for(kQuantiles, 8));
  follow_minutes(data, 0, 1);
  std::vector<Record> again = piece_of(0, 3);
  std::ranges::reverse(again);
  for (int round = 0; round < 2; ++round) {
    EXPECT_TRUE(has(message_of<Error>([&] { data.append(again); }), "already has the records"));
    summarise_fresh(data);
  }
}

TEST(Fresh, TheyAreDroppedReplacedAndDownsampledLikeAnyOthers) {
  ChangingDataset data(job_for(kQuantiles, 8));
  data.job.schema.dimensions = {"zone"};
  data.append(batch(1, 3000, 0, 12));
  data.rollup({"@4m"});
  const auto add_late = [&](int minute) {
    data.job.__set_keeps_fresh(true);
    data.append(piece_of(minute, 0));
    data.job.__isset.keeps_fresh = false;
  };
  const auto expect_fresh = [&](int64_t records) {
    EXPECT_EQ(data.info().fresh_records, records);
    const idl::Query query = quantiles({0.2, 0.9});
    data.expect_holds(query);
    const Dataset dataset = Dataset::open("data", data.files);
    const View* const rollup = dataset.views()[0].rollups().data();
    expect_answer_holds(answer_from(dataset, {&rollup, 1}, query), data.records, query, false);
  };
  for (const int minute : {17, 13, 9, 5, 1}) add_late(minute);
  expect_fresh(300);
  data.drop(120);
  expect_fresh(240);
  data.replace(300, 360, batch(7, 20, 5, 1));
  expect_fresh(180);
  data.downsample(960, 240, 6);
  expect_fresh(60);
  summarise_fresh(data);
  expect_fresh(0);
}

TEST(Fresh, MoreValuesThanASummaryHoldsGiveTheSameBytesHoweverTheWorkIsCut) {
  std::vector<Record> many(150'000);
  for (size_t i = 0; i < many.size(); ++i)
    many[i] = {.time = 55 + static_cast<int64_t>(i % 10), .value = static_cast<double>(i) / 4};
  std::vector<std::map<std::string, std::string>> results;
  for (const int64_t bytes : {0, 200'000}) {
    ChangingDataset data(job_for(kQuantiles, 8));
    data.job.tuning.shard_bytes = data.job.tuning.split_bytes = bytes;
    data.job.__set_keeps_fresh(true);
    EXPECT_EQ(data.append(many).commit.fresh_weight, 150'000);
    results.push_back(data.files.snapshot("data"));
    EXPECT_EQ(data.ask(quantiles({0.5})).rows[0].quantiles[0].lower, 74'999.0 / 4);
    summarise_fresh(data);
    EXPECT_EQ(data.info().entries, 16);
    data.expect_holds(quantiles({0.5}));
  }
  EXPECT_TRUE(results[0] == results[1]);
}

TEST(Fresh, AJobWithNothingNewRemovesWhatACrashHasLeft) {
  ChangingDataset data(job_for(kQuantiles, 8));
  data.job.new_only = true;
  data.append(batch(1, 100, 0, 1));
  const auto before = data.files.snapshot("data");
  data.files.write("data/run-0123456789abcdef", "of an earlier commit");
  data.run(idl::WriteMode::APPEND, {});
  EXPECT_TRUE(data.files.snapshot("data") == before);
}

}  // namespace
}  // namespace storyboard
