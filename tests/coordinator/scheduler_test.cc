#include <fcntl.h>

#include <filesystem>

#include "coordinator/cluster/journal.h"
#include "coordinator/simulation.h"
#include "support/expect.h"

namespace storyboard {
namespace {

using namespace test;
using State = idl::JobState;

constexpr auto kWorker = idl::Role::WORKER;
constexpr auto kReducer = idl::Role::REDUCER;
constexpr Millis kLease = Simulation::kLease;

/// Kills, replaces or cuts off a node, or restarts the coordinator.
void strike(Simulation& cluster) {
  if (cluster.chance(0.2)) return cluster.restart_coordinator(cluster.below(2 * kLease));
  const std::string id =
      std::next(cluster.nodes().begin(), cluster.below(std::ssize(cluster.nodes())))->first;
  Simulation::Node& victim =
      cluster.node(cluster.chance(0.2) ? cluster.nodes().begin()->first : id);
  if (cluster.chance(0.5)) {
    victim.cut_off_until = cluster.now() + cluster.below(3 * kLease);
  } else if (std::exchange(victim.alive, false)) {
    cluster.after(cluster.below(2 * kLease), [&cluster, card = victim.agenda.card()] {
      cluster.add_node(card.role, card.slots, card.home);
    });
  }
}

void expect_one_outcome(Simulation& cluster, int64_t job, const Simulation::JobSpec& spec) {
  const idl::JobStatus status = cluster.status(job);
  const size_t commits = cluster.committed_at[job].size();
  EXPECT_EQ(cluster.endings[job], 1);
  if (status.state == State::COMMITTED) {
    EXPECT_EQ(commits, 1);
    EXPECT_FALSE(spec.bad_input);
    EXPECT_EQ(status.report.scan.rows.total, 10 * spec.splits);
    return;
  }
  EXPECT_LE(commits, has(status.error, "may have been written") ? 1 : 0) << status.error;
  if (status.state == State::CANCELLED) return;
  const std::string bad_row =
      "in.csv, line " + std::to_string(2 + 10 * (spec.splits / 2)) + ": it is bad";
  EXPECT_TRUE(has(status.error, "was tried 13 times") ||
              (spec.bad_input && has(status.error, bad_row)))
      << status.error;
}

/// Returns how many of its jobs were committed.
int simulate(uint64_t seed, int workers) {
  SCOPED_TRACE(testing::Message() << "seed " << seed);
  Simulation cluster(seed);
  const auto some = [&](double most) {
    return cluster.chance(0.5) ? most * static_cast<double>(cluster.below(100)) / 100 : 0;
  };
  cluster.faults = {some(0.3), some(0.3), some(0.2), seed % 50 == 0 ? 0.9 : some(0.1), some(0.05)};
  cluster.add_node(kReducer, 2, "here");
  if (cluster.chance(0.3)) cluster.add_node(kReducer, 1, "elsewhere");
  for (int i = 0; i < workers; ++i) {
    cluster.after(cluster.below(3000),
                  [&] { cluster.add_node(kWorker, static_cast<int>(1 + cluster.below(3))); });
  }
  cluster.run_for(cluster.below(4000));

  std::map<int64_t, Simulation::JobSpec> jobs;
  for (int64_t left = workers > 100 ? 1 : 1 + cluster.below(2); left > 0; --left) {
    const Simulation::JobSpec spec{static_cast<int>(cluster.below(12) + 2 * workers),
                                   cluster.chance(0.4), cluster.chance(0.1), seed % 5 == 0};
    jobs[cluster.submit(spec)] = spec;
  }
  for (int64_t left = cluster.below(6 + workers / 20); left > 0; --left)
    cluster.after(cluster.below(20'000), [&] { strike(cluster); });
  if (cluster.chance(0.1)) {
    cluster.after(cluster.below(10'000),
                  [&] { static_cast<void>(cluster.coordinator_is_up() && cluster.cancel(1)); });
  }

  for (const auto& [job, spec] : jobs)
    EXPECT_TRUE(cluster.run_to_end(job)) << "job " << job << " never ends";
  cluster.faults = {};
  cluster.run_for(7 * kLease);  // for the last faults, stragglers and messages to pass
  int committed = 0;
  for (const auto& [job, spec] : jobs) {
    expect_one_outcome(cluster, job, spec);
    committed += cluster.status(job).state == State::COMMITTED ? 1 : 0;
  }
  for (const auto& [id, node] : cluster.nodes())
    EXPECT_TRUE(!node.alive || node.blobs.empty()) << id;
  return committed;
}

class Chaos : public testing::TestWithParam<int> {};

TEST_P(Chaos, EveryJobEndsInOneCommitOrOneClearFailure) {
  int committed = 0;
  for (int seed = 250 * GetParam(); seed < 250 * (GetParam() + 1) && !HasFailure(); ++seed)
    committed += simulate(seed, 1 + seed % 6);
  EXPECT_GT(committed, 280);  // of about 375, of which a tenth are bad and some are cancelled
}

INSTANTIATE_TEST_SUITE_P(Simulated, Chaos, testing::Range(0, 8));

TEST(SimulatedAtScale, AThousandWorkers) {
  int committed = 0;
  for (const uint64_t seed : {1, 2, 3}) committed += simulate(seed, 1000);
  EXPECT_GE(committed, 2);
}

TEST(Scheduler, AJobSaysWhatItWaitsFor) {
  Simulation cluster(1);
  const int64_t first = cluster.submit({});
  const int64_t second = cluster.submit({});
  cluster.run_for(kLease);
  EXPECT_EQ(cluster.status(first).progress.waiting_for, "a worker and a reducer");
  EXPECT_EQ(cluster.status(second).progress.waiting_for, "job 1");
  cluster.add_node(kWorker, 1);
  cluster.run_for(kLease);
  EXPECT_EQ(cluster.status(first).progress.waiting_for, "a reducer");
  cluster.add_node(kReducer, 1, "here");
  ASSERT_TRUE(cluster.run_to_end(second));
  EXPECT_EQ(cluster.status(first).state, State::COMMITTED);
  EXPECT_EQ(cluster.status(second).retries, 0);
}

TEST(Scheduler, ARestartedCoordinatorGoesOnWhereItWas) {
  std::vector<int> attempts;
  for (const bool restart : {false, true}) {
    Simulation cluster(1);
    cluster.add_node(kReducer, 1, "here");
    cluster.add_node(kWorker, 1);
    const int64_t job = cluster.submit({.splits = 40});
    cluster.run_until([&] { return cluster.attempts == 70; }, 100 * kLease);
    cluster.cancel(cluster.submit({}));  // which syncs the journal
    if (restart) cluster.restart_coordinator(3 * kLease);
    ASSERT_TRUE(cluster.run_to_end(job));
    EXPECT_EQ(cluster.status(job).state, State::COMMITTED);
    attempts.push_back(cluster.attempts);
  }
  EXPECT_LE(attempts[1], attempts[0] + 2);
}

TEST(Scheduler, AStragglerIsBackedUpAndItsLateResultIgnored) {
  Simulation cluster(1);
  cluster.add_node(kReducer, 1, "here");
  for (int i = 0; i < 2; ++i) cluster.add_node(kWorker, 1);
  cluster.on_attempt = [&](const std::string& /*node*/, const idl::Task& /*task*/) {
    cluster.faults.straggling = cluster.attempts == 6 ? 1 : 0;
  };
  const int64_t job = cluster.submit({.splits = 6});
  ASSERT_TRUE(cluster.run_to_end(job));
  EXPECT_EQ(cluster.status(job).backups, 1);
  EXPECT_LT(cluster.now(), 10'000);  // the straggler alone takes longer
}

TEST(Scheduler, ACommitStaysWithItsReducerAndCannotBeCancelled) {
  Simulation cluster(1);
  const std::string first = cluster.add_node(kReducer, 1, "here");
  cluster.run_for(100);
  cluster.add_node(kReducer, 1, "elsewhere");
  cluster.add_node(kWorker, 2);
  const int64_t job = cluster.submit({});
  cluster.run_until([&] { return !cluster.committed_at[job].empty(); }, 100 * kLease);
  EXPECT_FALSE(cluster.cancel(job));
  cluster.node(first).alive = false;
  cluster.restart_coordinator(100);  // before the report arrives
  cluster.run_for(5 * kLease);
  EXPECT_TRUE(has(cluster.status(job).progress.waiting_for, "the reducer of here"));

  cluster.add_node(kReducer, 1, "here");
  ASSERT_TRUE(cluster.run_to_end(job));
  EXPECT_EQ(cluster.status(job).state, State::COMMITTED);
  EXPECT_EQ(cluster.committed_at[job], std::set<std::string>{"here"});
}

TEST(Scheduler, AJobThatEndsIsRememberedHoweverManyWait) {
  Simulation cluster(1);
  for (int i = 0; i < 1100; ++i) cluster.submit({});
  cluster.cancel(1);
  EXPECT_EQ(cluster.status(1).state, State::CANCELLED);
}

TEST(Journal, ATornEndIsDroppedAndOtherDamageIsReported) {
  const std::string directory =
      testing::TempDir() + "/storyboard-journal-" + std::to_string(::getpid());
  const std::string path = directory + "/journal";
  std::vector<idl::JournalEntry> entries(2);
  entries[0].__set_committing("first");
  entries[1].__set_committing("second");
  const auto write = [&] {
    std::filesystem::remove_all(directory);
    Journal journal(directory);
    journal.recover();
    journal.append(entries, false);
    EXPECT_TRUE(has(message_of<Error>([&] { Journal{directory}; }), "another coordinator"));
    return std::filesystem::file_size(path);
  };
  const size_t size = write();
  EXPECT_EQ(Journal(directory).recover(), entries);
  for (size_t cut = 1; cut < 30; cut += 4) {
    std::filesystem::resize_file(path, write() - cut);
    if (cut % 8 == 1) std::filesystem::resize_file(path, size + 100);
    EXPECT_EQ(Journal(directory).recover(), std::vector{entries[0]});
  }
  write();
  File(path, O_WRONLY).write(35, "?");
  EXPECT_TRUE(
      has(message_of<DamagedData>([&] { Journal(directory).recover(); }), path + " is damaged"));
  std::filesystem::remove_all(directory);
}

}  // namespace
}  // namespace storyboard
