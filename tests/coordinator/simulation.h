#pragma once

#include <functional>
#include <map>
#include <random>
#include <set>

#include "coordinator/cluster/scheduler.h"
#include "worker/node/agenda.h"

namespace storyboard::test {

/// A whole cluster in one thread, on simulated time: the real Scheduler and Agendas, with tasks
/// that only pretend and a network that misbehaves. Everything follows from the seed.
class Simulation {
 public:
  static constexpr Millis kLease = 10'000;

  struct Faults {
    /// Of each message.
    double loss = 0;
    double duplication = 0;
    double long_delay = 0;
    /// Of each attempt.
    double task_failure = 0;
    double straggling = 0;
  };

  struct JobSpec {
    int splits = 4;
    bool cube = false;
    bool bad_input = false;
    /// Whether an interval job has to find its size, which takes it several rounds.
    bool fitted = false;
  };

  struct Node {
    explicit Node(const idl::NodeCard& card) : agenda(card) {}

    Agenda agenda;
    std::set<TaskGraph::BlobId> blobs;
    bool alive = true;
    /// Until then it neither hears nor is heard.
    Millis cut_off_until = 0;
  };

  explicit Simulation(uint64_t seed);

  std::string add_node(idl::Role::type role, int slots, const std::string& home = "");
  Node& node(const std::string& id) { return nodes_.at(id); }
  const std::map<std::string, Node>& nodes() const { return nodes_; }
  /// Loses what the journal had not synced, or some of it.
  void restart_coordinator(Millis downtime);
  int64_t submit(JobSpec spec);
  /// False if it is too late.
  bool cancel(int64_t job);

  void after(Millis delay, std::function<void()> action);
  /// False if `done` is still false after `limit`.
  bool run_until(const std::function<bool()>& done, Millis limit);
  void run_for(Millis time);
  bool run_to_end(int64_t job);

  bool coordinator_is_up() const { return scheduler_.has_value(); }
  idl::JobStatus status(int64_t job) const { return scheduler_.value().status(job).value(); }
  Millis now() const { return now_; }
  bool chance(double probability);
  int64_t below(int64_t limit) { return static_cast<int64_t>(random_() % limit); }

  Faults faults;
  /// Called as an attempt starts.
  std::function<void(const std::string& node, const idl::Task&)> on_attempt;

  // What really happened, for each job.
  std::map<int64_t, std::set<std::string>> committed_at;
  std::map<int64_t, int> endings;
  int attempts = 0;

 private:
  void transmit(const std::string& node, const std::function<void()>& deliver);
  void send_report(const std::string& id);
  void heartbeat(const std::string& id);
  void tick();
  void carry_out();
  void obey(const std::string& id, const idl::Orders& orders);
  void finish(const std::string& id, int64_t token, const idl::Assignment& assignment, int64_t job);
  std::optional<idl::Failure> find_failure(const std::string& id, int64_t token,
                                           const idl::Assignment& assignment);

  std::mt19937_64 random_;
  Millis now_ = 0;
  std::multimap<Millis, std::function<void()>> events_;
  std::optional<Scheduler> scheduler_;
  std::vector<idl::JournalEntry> journal_;
  size_t synced_ = 0;
  std::map<std::string, Node> nodes_;
  std::map<int64_t, JobSpec> specs_;
  std::map<int64_t, int64_t> job_of_token_;
};

}  // namespace storyboard::test
