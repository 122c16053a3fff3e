#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <future>
#include <map>
#include <optional>
#include <random>
#include <span>
#include <thread>
#include <vector>

#include "common/store/transaction.h"
#include "reducer/query/describe.h"
#include "support/changing_dataset.h"
#include "support/expect.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;
using Mode = idl::WriteMode;

/// Makes a random change to a dataset that ends at minute `now`.
void change(ChangingDataset& data, std::mt19937_64& random, int64_t& now) {
  const auto below = [&](int64_t limit) { return static_cast<int64_t>(random() % limit); };
  const int64_t minutes = 1 + below(below(4) == 0 ? 25 : 3);
  const size_t count = below(5) == 0 ? 1 + below(10) : 150 * minutes;
  const double level = below(3) == 0 ? static_cast<double>(now * (below(200) - 50)) : 0;
  const int64_t past = now - below(20);
  const int64_t kind = below(12);
  if (kind == 0) {
    data.drop(60 * (now - below(40)));
  } else if (kind <= 2) {
    data.replace(60 * past, 60 * (past + minutes), batch(random(), count, past, minutes, level));
  } else if (kind <= 4) {
    data.append(batch(random(), count, past, minutes, level));
  } else {
    now -= below(2);  // into the last segment again
    data.append(batch(random(), count, now, minutes, level));
    now += minutes;
  }
}

class Changes : public testing::TestWithParam<int> {};

TEST_P(Changes, KeepEveryBound) {
  std::mt19937_64 random(GetParam());
  const bool items = GetParam() % 3 == 2;
  ChangingDataset data(job_for(items ? kFrequencies : kQuantiles, GetParam() % 2 == 0 ? 4 : 12));
  data.job.schema.dimensions = {"zone"};
  if (GetParam() % 4 == 1) data.job.schema.weight_column = "weight";
  if (GetParam() % 6 == 3) data.job.schema.focus = idl::Focus::TAILS;
  data.job.tuning.shard_bytes = 4000;
  int64_t now = -10;
  data.append(batch(0, 500, now++, 1));
  for (int step = 0; step < 60 && !HasFailure(); ++step) {
    change(data, random, now);
    for (int trial = 0; trial < 3 && !data.records.empty(); ++trial) {
      idl::Query query = random_question(random, items, data.records);
      if (trial > 0) query.__set_from_time(60 * (now - static_cast<int64_t>(random() % 40)));
      if (trial > 1) query.__set_step_seconds(60 * static_cast<int64_t>(2 + random() % 10));
      if (random() % 2 == 0) query.group_by = {"zone"};
      data.expect_holds(query);
    }
    ASSERT_LE(data.info().runs, 8);
  }
  EXPECT_EQ(verify_dataset("data", data.files), std::vector<std::string>());
}

TEST_P(Changes, GiveTheSameBytesHoweverTheWorkIsCut) {
  std::vector<std::map<std::string, std::string>> results;
  for (const int64_t bytes : {0, 1500}) {
    std::mt19937_64 random(GetParam());
    ChangingDataset data(job_for(GetParam() % 2 == 0 ? kFrequencies : kQuantiles, 6));
    data.job.schema.dimensions = {"zone"};
    data.job.tuning.shard_bytes = data.job.tuning.split_bytes = bytes;
    data.resources.threads = bytes == 0 ? 1 : 2;
    int64_t now = 0;
    data.append(batch(0, 500, now++, 1));
    for (int step = 0; step < 12; ++step) change(data, random, now);
    results.push_back(data.files.snapshot("data"));
  }
  EXPECT_TRUE(results[0] == results[1]);
}

INSTANTIATE_TEST_SUITE_P(Seeded, Changes, testing::Range(0, 9));

TEST(Append, ErrorsGoOnCancellingAlsoPastAStrayRowAndAsValuesDrift) {
  for (const double drift : {0, 5}) {
    ChangingDataset data(job_for(kQuantiles, 8));
    data.job.schema.max_interval = 128;
    data.append({{.time = 253'370'764'800}});
    for (int minute = 0; minute < 100; ++minute)
      data.append(batch(minute, 400, minute, 1, drift * minute));
    idl::Query query = ranks({10, 20, 40, 100, 250});
    query.__set_to_time(6000);
    data.expect_holds(query);
    const auto width = [](const idl::Answer& result) {
      return result.rows[0].ranks[2].upper - result.rows[0].ranks[2].lower;
    };
    // Without cancelling, it would be about 10,000: up to 50 records either way in each segment.
    EXPECT_LT(width(data.ask(query)),
              4 * width(Ingested(data.job, to_csv(data.records)).ask(query)))
        << drift;
  }
}

TEST(Append, ARowTwoMonthsLateGrowsItsSegmentByOne) {
  ChangingDataset data(job_for(kQuantiles, 8));
  data.append(batch(1, 300, 0, 1));
  data.append(batch(2, 300, 60 * 24 * 60, 1));
  EXPECT_EQ(data.append({{.time = 30}}).scan.late_rows, 1);
  idl::Query query = quantiles({0.5});
  query.__set_to_time(60);
  EXPECT_EQ(data.ask(query).rows[0].total, 301);
}

TEST(Append, TheSameRecordsAreRefusedInAnyOrderAlsoAfterPackingAndAmongOthers) {
  ChangingDataset data(job_for(kFrequencies, 8));
  std::vector<Record> first = batch(1, 300, 0, 2);
  data.append(first);
  for (int minute = 2; minute < 30; ++minute) data.append(batch(minute, 50, minute, 1));
  const auto before = data.files.snapshot("data");
  std::ranges::reverse(first);
  EXPECT_TRUE(has(message_of<Error>([&] { data.append(first); }),
                  "data already has the records of in.csv"));
  data.files.write("new.csv", to_csv(batch(99, 50, 31, 1)));
  idl::Job both = data.job;
  both.mode = Mode::APPEND;
  both.inputs = {"new.csv", "in.csv"};
  EXPECT_TRUE(has(message_of<Error>([&] { LocalEngine(both, {}, data.files).run(); }),
                  "records of in.csv"));
  EXPECT_TRUE(data.files.snapshot("data") == before);

  EXPECT_EQ(data.drop(120).commit.removed_weight, 300);
  data.append(first);
  data.job.allow_duplicate = true;
  data.append(first);
  data.expect_holds(top(5));
}

TEST(Append, RecordsThatWereRemovedInPiecesCanComeAgain) {
  for (const std::array<int, 3> minutes : {std::array{0, 1, 2}, {2, 1, 0}, {1, 0, 2}, {0, 2, 1}}) {
    ChangingDataset data(job_for(kQuantiles, 8));
    const std::vector<Record> first = batch(1, 300, 0, 3);
    data.append(first);
    // Enough appends to pack the first with others, so that its run outlives it.
    for (int minute = 3; minute < 12; ++minute) data.append(batch(minute, 300, minute, 1));
    for (const int minute : minutes) {
      EXPECT_TRUE(has(message_of<Error>([&] { data.append(first); }), "already has the records"));
      data.replace(60 * minute, 60 * minute + 60, batch(20 + minute, 5, minute, 1));
    }
    data.append(first);
    data.expect_holds(quantiles({0.5}));
  }
}

TEST(Append, PackingChangesNoAnswer) {
  for (const auto measure : {kQuantiles, kFrequencies}) {
    ChangingDataset data(job_for(measure, 6));
    idl::Query query = measure == kQuantiles ? ranks({0, 7, 20}) : top(5);
    query.__set_to_time(8 * 60);
    query.__set_step_seconds(3 * 60);
    for (int minute = 0; minute < 8; ++minute)
      data.append(batch(minute, minute == 3 ? 2 : 200, minute, 1));
    idl::Answer before = data.ask(query);
    ASSERT_EQ(data.info().runs, 8);
    data.append(batch(8, 200, 8, 1));
    EXPECT_EQ(data.info().runs, 2);
    EXPECT_EQ(data.ask(query), before);
  }
}

TEST(Append, CubesAddUpTheirParts) {
  std::mt19937_64 random(1);
  for (const auto measure : {kQuantiles, kFrequencies}) {
    ChangingDataset data(cube_job_for(measure, idl::Method::BALANCED, 400));
    for (int part = 1; part <= 11; ++part) {
      EXPECT_LE(data.append(cube_records(part, 1500)).commit.all_entries, 400 * part);
      idl::Query query = random_question(random, measure == kFrequencies, data.records);
      data.expect_holds(query);
      add_filter(query, "host", "b");
      query.group_by = {"zone"};
      data.expect_holds(query);
    }
    EXPECT_LT(data.info().runs, 8);
    EXPECT_TRUE(has(message_of<UsageError>([&] { data.drop(0); }), "a cube has no times"));
  }
}

TEST(Replace, EmptiesWhatTheNewFileLeavesOut) {
  constexpr int64_t kMonth = 31 * 24 * 60;
  ChangingDataset data(job_for(kQuantiles, 8));
  data.append(batch(1, 2000, 0, 2 * kMonth));
  EXPECT_EQ(data.replace(0, 120 * kMonth, batch(2, 700, kMonth, kMonth)).commit.removed_weight,
            2000);
  idl::Query january = quantiles({0.5});
  january.__set_to_time(60 * kMonth);
  EXPECT_EQ(data.ask(january).rows[0].total, 0);
  EXPECT_EQ(data.info().records, 700);

  EXPECT_TRUE(
      has(message_of<InputError>([&] {
            data.replace(0, 60, {{.time = 5}, {.time = 60}});
          }),
          "line 3, column 'time': '1970-01-01T00:01:00Z' is outside the range of --replace"));
  EXPECT_TRUE(
      has(message_of<UsageError>([&] { data.replace(0, 90, {{.time = 5}}); }), "inside a segment"));
}

TEST(Append, AKillOrPowerCutAtAnyPointLeavesTheOldStateOrTheNew) {
  for (const Mode::type mode : {Mode::APPEND, Mode::REPLACE, Mode::DROP}) {
    const auto prepare = [](ChangingDataset& data) {
      for (int minute = 0; minute < 8; ++minute) data.append(batch(minute, 30, minute, 1));
      data.files.write("in.csv", to_csv(batch(9, 60, 6, 3)));
    };
    const auto change = [&](ChangingDataset& data) {
      data.run(mode, {}, mode == Mode::DROP ? "180" : "360/540");
    };
    ChangingDataset untroubled(job_for(kQuantiles, 4));
    prepare(untroubled);
    const std::string old_manifest = untroubled.files.read("data/manifest");
    change(untroubled);

    for (int changes = 0, failed = 1; failed == 1; ++changes) {
      ChangingDataset data(job_for(kQuantiles, 4));
      prepare(data);
      data.files.fail_after(changes, MemoryFileSystem::Fault::kDeath);
      message_of<IoError>([&] { change(data); });
      failed = data.files.has_failed() ? 1 : 0;
      data.files.recover(changes % 3 != 0, changes % 2 == 0);
      ASSERT_EQ(verify_dataset("data", data.files), std::vector<std::string>());
      if (data.files.read("data/manifest") == old_manifest) {
        data.files.write("in.csv", untroubled.files.read("in.csv"));
        change(data);
        ASSERT_TRUE(data.files.snapshot("data") == untroubled.files.snapshot("data"));
      }
      ASSERT_TRUE(data.files.read("data/manifest") == untroubled.files.read("data/manifest"));
    }
  }
}

TEST(LocalEngine, AFirstAppendWaitsForAnotherThatCreatesTheDataset) {
  ChangingDataset data(job_for(kQuantiles, 4));
  data.files.write("in.csv", to_csv(batch(2, 50, 1, 1)));
  data.job.mode = Mode::APPEND;
  LocalEngine engine(data.job, {}, data.files);
  std::optional<Transaction> other(data.files.writer("data", [] {}));
  auto done = std::async(std::launch::async, [&] { return engine.run(); });
  while (engine.progress().waiting_for != "another writer") std::this_thread::yield();
  Manifest empty;
  empty.views.emplace_back().schema = data.job.schema;
  EXPECT_TRUE(other->commit(empty));
  other.reset();
  EXPECT_TRUE(done.get().__isset.base);
  EXPECT_EQ(data.info().records, 50);
  EXPECT_EQ(data.files.list("."), (std::vector<std::string>{"data", "in.csv"}));
}

TEST(LocalEngine, AnAppendWaitsForAnotherWriter) {
  ChangingDataset data(job_for(kQuantiles, 4));
  data.append(batch(1, 100, 0, 1));
  data.files.write("in.csv", to_csv(batch(2, 50, 1, 1)));
  data.job.mode = Mode::APPEND;
  LocalEngine engine(data.job, {}, data.files);
  auto other = data.files.writer("data", [] {});
  auto done = std::async(std::launch::async, [&] { return engine.run(); });
  while (engine.progress().waiting_for != "another writer") std::this_thread::yield();
  other.reset();
  EXPECT_EQ(done.get().scan.weight, 50);
  EXPECT_EQ(data.info().records, 150);
}

}  // namespace
}  // namespace storyboard
