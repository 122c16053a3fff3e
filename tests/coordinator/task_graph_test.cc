#include <future>

#include "common/base/wire.h"
#include "common/job/base.h"
#include "coordinator/run_task.h"
#include "support/expect.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;

template <typename Message>
Message through_the_wire(const Message& message) {
  Message copy;
  from_wire(to_wire(message), copy);
  return copy;
}

/// An engine as a cluster would be: tasks travel as bytes, run twice, and finish in any order.
class RemoteEngine {
 public:
  RemoteEngine(idl::Job job, MemoryFileSystem& files) : job_(std::move(job)), files_(&files) {}

  /// With `drop_state`, a Build task gets the first handed-off state in place of its own.
  void run(bool drop_state) {
    TaskGraph graph(job_, cut_splits(job_, *files_));
    std::mt19937_64 random(1);
    std::vector<idl::Task> running;
    while (!graph.done()) {
      while (const idl::Task* task = graph.take_ready()) running.push_back(through_the_wire(*task));
      std::swap(running[random() % running.size()], running.back());
      idl::Task task = std::move(running.back());
      running.pop_back();
      if (task.stage.build.continues) {
        if (hand_offs++ == 0) first_state_ = task.inputs[1];
        if (drop_state) task.inputs[1] = first_state_;
      }
      const TaskOutput output = execute(task);
      if (!task.stage.__isset.commit) expect_same(output, execute(task));
      if (task.stage.__isset.commit) commit = task;
      blobs_[task.id] = output.blobs;
      graph.complete(task.id, through_the_wire(output.result));
    }
  }

  int hand_offs = 0;
  idl::Task commit;
  TaskOutput execute(const idl::Task& task) {
    const idl::Job job = through_the_wire(job_);
    TaskContext context{job, {}, pool_, *files_, cancelled_};
    for (const idl::BlobRange& range : task.inputs) {
      context.inputs.push_back(view_of(blobs_.at(range.task).at(range.output), range));
    }
    return run_task(task, context);
  }

 private:
  static void expect_same(const TaskOutput& first, const TaskOutput& second) {
    EXPECT_EQ(first.result, second.result);
    for (size_t i = 0; i < first.blobs.size(); ++i) {
      EXPECT_TRUE(BlobView(first.blobs[i]).read_all() == BlobView(second.blobs[i]).read_all());
    }
  }

  idl::Job job_;
  MemoryFileSystem* files_;
  BlobPool pool_{kGiB, testing::TempDir()};
  std::atomic<bool> cancelled_ = false;
  std::map<int32_t, std::vector<std::shared_ptr<const Blob>>> blobs_;
  idl::BlobRange first_state_;
};

TEST(TaskGraph, AnAppendCommitsOnceAndOnlyOnItsBase) {
  idl::Job job = job_for(idl::Measure::QUANTILES, 8);
  Ingested data(job, to_csv(mixed_records(1, 1000, 5)));
  job.mode = idl::WriteMode::APPEND;
  job = with_base(job, find_base(job, data.files));
  data.files.write("in.csv", to_csv(mixed_records(2, 500, 9)));
  RemoteEngine engine(job, data.files);
  engine.run(false);
  const auto committed = data.files.snapshot("data");

  engine.commit.stage.commit.repeated = true;
  EXPECT_EQ(engine.execute(engine.commit).result.commits.at(0).removed_weight, 0);
  data.files.write("in.csv", to_csv(mixed_records(3, 500, 9)));
  EXPECT_TRUE(has(message_of<Error>([&] { RemoteEngine(job, data.files).run(false); }),
                  "another writer changed data"));
  EXPECT_TRUE(data.files.snapshot("data") == committed);
  EXPECT_EQ(data.ask(quantiles({0.5})).rows[0].total, 1500);
}

TEST(TaskGraph, ACommitThatIsRepeatedWaitsForTheAttemptBeforeIt) {
  MemoryFileSystem files;
  files.write("in.csv", to_csv(mixed_records(1, 1000, 5)));
  RemoteEngine engine(job_for(idl::Measure::QUANTILES, 8), files);
  engine.run(false);
  const auto committed = files.snapshot("data");
  engine.commit.stage.commit.repeated = true;
  auto earlier = files.writer("data", [] {});
  auto again = std::async(std::launch::async, [&] { return engine.execute(engine.commit); });
  EXPECT_EQ(again.wait_for(std::chrono::milliseconds(50)), std::future_status::timeout);
  earlier.reset();
  EXPECT_GT(again.get().result.commits.at(0).segments, 0);
  EXPECT_TRUE(files.snapshot("data") == committed);
}

TEST(TaskGraph, TasksArePureAndTheHandedOffStateMatters) {
  for (const auto measure : {idl::Measure::QUANTILES, idl::Measure::FREQUENCIES}) {
    idl::Job job = job_for(measure, 8);
    job.schema.max_interval = 64;
    std::vector<Record> records = mixed_records(1, 20'000, 50);
    for (Record& record : records) record.time += 300;
    Ingested data(job, to_csv(records));
    const auto expected = data.files.snapshot("data");
    job.mode = idl::WriteMode::OVERWRITE;
    job.tuning.split_bytes = 100'000;
    job.tuning.shard_bytes = 20'000;
    for (const bool drop_state : {false, true}) {
      RemoteEngine engine(job, data.files);
      engine.run(drop_state);
      EXPECT_GE(engine.hand_offs, 3);
      EXPECT_EQ(data.files.snapshot("data") == expected, !drop_state);
    }
  }
}

TEST(LocalEngine, OneSeriesWithNearlyAllRowsSpillsAndStaysRight) {
  std::vector<Record> records = mixed_records(1, 150'000, 2);
  for (size_t i = 0; i < records.size(); ++i) records[i].host = i % 100 == 0 ? "small" : "large";
  idl::Job job = job_for(idl::Measure::QUANTILES, 32);
  job.schema.dimensions = {"host"};
  MemoryFileSystem files;
  files.write("in.csv", to_csv(records));
  LocalEngine engine(job, {.threads = 2, .memory = kMiB}, files);
  engine.run();
  EXPECT_GT(engine.spilled_bytes(), kMiB);

  idl::Query query = quantiles({0.01, 0.5, 0.99});
  query.group_by = {"host"};
  const idl::Answer result = answer(Dataset::open("data", files), query);
  ASSERT_EQ(result.rows.size(), 2);
  for (const idl::Row& row : result.rows) expect_row_holds(row, Exact(records, query, row, false));
}

TEST(LocalEngine, AFailedOrCancelledJobChangesNothing) {
  idl::Job job = job_for(idl::Measure::QUANTILES, 8);
  const std::string good = to_csv(mixed_records(1, 5000, 10));
  Ingested data(job, good);
  const auto before = data.files.snapshot("data");
  data.files.write("bad.csv", good + "1,abc,x,a,z,1\n");
  job.mode = idl::WriteMode::OVERWRITE;
  job.schema.size = 4;
  job.tuning.split_bytes = 10'000;
  for (const char* output : {"data", "new/data"}) {
    job.output = output;
    job.inputs = {"in.csv", "bad.csv"};
    EXPECT_THROW(LocalEngine(job, two_threads(), data.files).run(), InputError);

    job.inputs = {"in.csv"};
    LocalEngine engine(job, two_threads(), data.files);
    std::atomic<int> opened = 0;
    data.files.before_open = [&](const std::string& /*path*/) {
      if (++opened == 5) engine.cancel();
    };
    EXPECT_THROW(engine.run(), Cancelled);
    data.files.before_open = nullptr;
  }
  EXPECT_TRUE(data.files.snapshot("data") == before);
  EXPECT_EQ(data.files.list("."), (std::vector<std::string>{"bad.csv", "data", "in.csv"}));
}

TEST(LocalEngine, AFileThatChangesMidJobIsRefused) {
  MemoryFileSystem files;
  files.write("in.csv", "time,value\n1,1\n");
  int opened = 0;
  files.before_open = [&](const std::string& path) {
    if (++opened == 2) files.write(path, "time,value\n1,1\n2,2\n");
  };
  LocalEngine engine(job_for(idl::Measure::QUANTILES, 8), {}, files);
  EXPECT_TRUE(has(message_of<InputError>([&] { engine.run(); }), "in.csv changed"));
}

}  // namespace
}  // namespace storyboard
