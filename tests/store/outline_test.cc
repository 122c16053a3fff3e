// Runs that are cut by time. A test shows that a run is not read by damaging it.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "common/store/run_cuts.h"
#include "support/changing_dataset.h"
#include "support/expect.h"

namespace storyboard {
namespace {

using namespace test;

/// 300 hosts that have new names in every minute. A block of 16 minutes has 4,800 series.
std::vector<Record> passing_hosts(int first, int end) {
  std::vector<Record> records;
  for (int minute = first; minute < end; ++minute) {
    for (int host = 0; host < 300; ++host) {
      records.push_back({.time = 60 * minute + host % 60,
                         .value = static_cast<double>((minute * 31 + host * 17) % 1000),
                         .host = fmt::format("h{}-{}", minute, host)});
    }
  }
  return records;
}

idl::Job by_host() {
  idl::Job job = job_for(kQuantiles, 8);
  job.schema.dimensions = {"host"};
  return job;
}

std::vector<idl::Run> runs_listed(ChangingDataset& data) {
  return Dataset::open("data", data.files).manifest().views[0].runs;
}

void damage_runs_before(ChangingDataset& data, int64_t segment) {
  for (const idl::Run& run : runs_listed(data)) {
    if (run.outline.stop <= segment)
      data.files.write("data/" + run.file.name, std::string(run.file.bytes, 'x'));
  }
}

TEST(Outlines, AnAppendAndAQueryOfTheEndReadNoOldRun) {
  ChangingDataset data(by_host());
  data.append(passing_hosts(0, 70));
  EXPECT_EQ(runs_listed(data).size(), 5);
  data.expect_holds(quantiles({0.5, 0.99}));

  damage_runs_before(data, 64);
  for (int minute = 70; minute < 100; ++minute) data.append(passing_hosts(minute, minute + 1));
  idl::Query query = quantiles({0.5});
  query.__set_from_time(60 * 64);
  data.expect_holds(query);
  EXPECT_TRUE(has(message_of<DamagedData>([&] { data.ask(quantiles({0.5})); }), "is damaged"));
  EXPECT_EQ(data.drop(60 * 64).commit.removed_weight, 300 * 64);
  data.expect_holds(quantiles({0.5}));
}

TEST(Outlines, RunsThatAppendsLeaveAreFewAndShort) {
  ChangingDataset data(by_host());
  data.append({{.time = 253'370'764'800}});
  for (int minute = 0; minute < 160; ++minute) data.append(passing_hosts(minute, minute + 1));
  const std::vector<idl::Run> runs = runs_listed(data);
  EXPECT_LE(runs.size(), 8 + 160 * 300 / kRunPages);
  for (const idl::Run& run : runs) EXPECT_LT(run.outline.pages, 3 * kRunPages);
  idl::Query query = quantiles({0.5});
  query.__set_to_time(60 * 160);
  data.expect_holds(query);
}

TEST(Outlines, ALongBlockIsCutTooAndThenLeftAlone) {
  ChangingDataset data(by_host());
  data.job.schema.max_interval = 1024;
  data.append(passing_hosts(0, 400));
  const std::vector<idl::Run> runs = runs_listed(data);
  ASSERT_EQ(runs.size(), 3);
  for (int minute = 400; minute < 412; ++minute) data.append(passing_hosts(minute, minute + 1));
  EXPECT_EQ(runs_listed(data)[0], runs[0]);
  EXPECT_EQ(runs_listed(data)[1], runs[1]);
  data.downsample(60 * 300, 600, 8);
  data.expect_holds(quantiles({0.5}));
}

TEST(Outlines, ARepeatIsKnownInAnyOfItsRuns) {
  ChangingDataset data(by_host());
  std::vector<Record> records = passing_hosts(0, 40);
  data.append(records);
  std::ranges::reverse(records);
  data.drop(60 * 20);
  EXPECT_TRUE(has(message_of<Error>([&] { data.append(records); }), "already has the records"));
  data.drop(60 * 40);
  EXPECT_EQ(data.append(records).scan.weight, 12'000);
}

TEST(Outlines, AWrongOneIsDamageAndAMissingOneIsMadeByTheNextChange) {
  ChangingDataset data(by_host());
  data.append(passing_hosts(0, 20));
  Manifest manifest = Dataset::open("data", data.files).manifest();
  ++manifest.views[0].runs[0].outline.total;
  data.files.write("data/manifest", encode_manifest(manifest));
  EXPECT_TRUE(has(message_of<DamagedData>([&] { data.info(); }), "what the manifest says"));
  EXPECT_EQ(verify_dataset("data", data.files).size(), 1);

  for (idl::Run& run : manifest.views[0].runs) run.__isset.outline = false;
  data.files.write("data/manifest", encode_manifest(manifest));
  data.expect_holds(quantiles({0.5}));
  data.append(passing_hosts(20, 21));
  for (const idl::Run& run : runs_listed(data)) EXPECT_TRUE(run.__isset.outline);
  data.expect_holds(quantiles({0.5}));
}

}  // namespace
}  // namespace storyboard
