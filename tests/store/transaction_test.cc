#include "common/store/transaction.h"

#include "support/expect.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;
using Fault = MemoryFileSystem::Fault;

void ingest(MemoryFileSystem& files, const std::string& input) {
  idl::Job job = job_for(idl::Measure::QUANTILES, 4);
  job.inputs = {input};
  job.mode = idl::WriteMode::OVERWRITE;
  LocalEngine(job, {}, files).run();
}

/// The records of the dataset, which has to be whole; 0 if there is none.
int64_t records_in(MemoryFileSystem& files) {
  if (files.kind("data") == FileSystem::Kind::kMissing) return 0;
  EXPECT_EQ(verify_dataset("data", files), std::vector<std::string>());
  return answer(Dataset::open("data", files), quantiles({0.5})).rows[0].total;
}

void write_inputs(MemoryFileSystem& files) {
  files.write("100.csv", to_csv(mixed_records(1, 100, 8)));
  files.write("200.csv", to_csv(mixed_records(2, 200, 8)));
}

/// Fails a commit of 200 records over `before` of them after each of its changes in turn.
void fail_at_every_point(int64_t before, Fault fault, bool lose_content, bool lose_names) {
  std::set<int64_t> outcomes;
  for (int changes = 0, finished = 0; finished == 0; ++changes) {
    SCOPED_TRACE(testing::Message() << before << " records, failing after " << changes);
    MemoryFileSystem files;
    write_inputs(files);
    if (before > 0) ingest(files, std::to_string(before) + ".csv");
    files.fail_after(changes, fault);
    const bool threw = has(message_of<IoError>([&] { ingest(files, "200.csv"); }), "No space");
    finished = files.has_failed() ? 0 : 1;
    files.recover(lose_content, lose_names);

    const int64_t records = records_in(files);
    outcomes.insert(records);
    ASSERT_TRUE(records == 200 || (threw && records == before)) << records;
    if (fault == Fault::kFullDisk && records == before && before != 200) {
      EXPECT_EQ(files.list(".").size(), before == 0 ? 2 : 3);
      EXPECT_TRUE(before == 0 || files.list("data").size() == 4);
    }
    ingest(files, "100.csv");
    ASSERT_EQ(records_in(files), 100);
    ASSERT_EQ(files.list("data").size(), 4);
    ASSERT_EQ(files.list(".").size(), 3);
  }
  EXPECT_EQ(outcomes, (std::set<int64_t>{before, 200}));
}

TEST(Transaction, AKillOrPowerCutAtAnyPointLeavesTheOldStateOrTheNew) {
  for (const int64_t before : {0, 100, 200}) {
    for (const bool lose_content : {false, true}) {
      for (const bool lose_names : {false, true}) {
        fail_at_every_point(before, Fault::kDeath, lose_content, lose_names);
      }
    }
  }
}

TEST(Transaction, AFullDiskAtAnyPointLeavesTheOldStateOrTheNewAndNoLitter) {
  for (const int64_t before : {0, 100, 200})
    fail_at_every_point(before, Fault::kFullDisk, false, false);
}

TEST(Transaction, ReadersSeeOneStateThroughACommit) {
  MemoryFileSystem files;
  write_inputs(files);
  ingest(files, "100.csv");
  const Dataset opened_before = Dataset::open("data", files);
  // The commit falls between this reader's reading the manifest and its opening the run.
  bool pending = true;
  files.before_open = [&](const std::string& path) {
    if (path.starts_with("data/run") && std::exchange(pending, false)) ingest(files, "200.csv");
  };
  EXPECT_EQ(answer(Dataset::open("data", files), quantiles({0.5})).rows[0].total, 200);
  EXPECT_EQ(answer(opened_before, quantiles({0.5})).rows[0].total, 100);
}

TEST(Transaction, ASecondWriterIsRefused) {
  MemoryFileSystem files;
  write_inputs(files);
  for (const int64_t records : {0, 100}) {
    {
      const auto first = files.writer("data", [] {});
      EXPECT_TRUE(has(message_of<Error>([&] { ingest(files, "200.csv"); }), "another process"));
      EXPECT_EQ(records_in(files), records);
    }
    ingest(files, "100.csv");
  }
}

TEST(Transaction, OnlyADatasetIsEverOverwritten) {
  MemoryFileSystem files;
  write_inputs(files);
  files.make_directory("data");
  files.write("data/manifest", "cargo: 12 crates");
  EXPECT_TRUE(
      has(message_of<Error>([&] { ingest(files, "100.csv"); }), "neither empty nor a dataset"));
  files.remove("data/manifest");
  ingest(files, "100.csv");
  files.write("data/notes.txt", "mine");
  ingest(files, "200.csv");
  EXPECT_EQ(files.read("data/notes.txt"), "mine");
  EXPECT_TRUE(
      has(message_of<Error>([&] { Transaction::check(files, "data", false); }), "--overwrite"));
  EXPECT_TRUE(
      has(message_of<Error>([&] { Transaction::check(files, "100.csv", true); }), "is a file"));
}

}  // namespace
}  // namespace storyboard
