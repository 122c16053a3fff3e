#include "worker/node/node.h"

#include <malloc.h>

#include "common/base/unique_id.h"
#include "common/base/wire.h"
#include "common/client/service_errors.h"
#include "common/job/usage.h"
#include "common/net/log.h"

namespace storyboard {
namespace {

using namespace std::chrono_literals;

constexpr int kHeartbeatsPerLease = 8;
constexpr auto kJoinInterval = 100ms;
constexpr auto kJoinTimeout = 2s;
/// How long a job's blobs are kept for a coordinator that may come back.
constexpr auto kOrphanTime = 10min;

idl::NodeCard card_of(const NodeOptions& options) {
  idl::NodeCard card;
  card.id = unique_id();
  card.role = options.home.empty() ? idl::Role::WORKER : idl::Role::REDUCER;
  card.slots = options.resources.threads;
  card.home = options.home;
  card.task_memory = options.resources.task_memory();
  return card;
}

}  // namespace

Node::Node(NodeOptions options)
    : options_(std::move(options)),
      client_(options_.coordinator, options_.access.credentials, kJoinTimeout),
      loop_(options_.access.key),
      agenda_(card_of(options_)),
      around_{agenda_.card().id, "", {}, &fetcher_, options_.run} {
  if (options_.access.data_listen)
    options_.access.check_data_endpoint(*options_.access.data_listen);
  for (int i = 0; i < options_.resources.threads; ++i) threads_.emplace_back([this] { work(); });
  threads_.emplace_back([this] { stay_in_touch(); });
}

Node::~Node() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    apply(agenda_.forget_job());
  }
  has_work_.notify_all();
  stopping_changed_.notify_all();
  for (std::thread& thread : threads_) thread.join();
  loop_.stop();
}

void Node::stay_in_touch() {
  std::string last_trouble;
  Deadline joined;
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    // A coordinator that has restarted may have another data address, or another key or version.
    if (control_ == 0 || Clock::now() - std::max(last_heard_, joined) > around_.patience / 2) {
      lock.unlock();
      try {
        join();
        joined = Clock::now();
        last_trouble.clear();
      } catch (const idl::ServiceError& error) {
        if (!is_unreachable(error)) return options_.refused(error.message);
        if (std::exchange(last_trouble, error.message) != error.message)
          log_warning("waiting_for_coordinator", {{"reason", error.message}});
      } catch (const Error& error) {
        return options_.refused(error.what());
      }
      lock.lock();
    }
    if (Clock::now() - last_heard_ > kOrphanTime) apply(agenda_.forget_job());
    send_report();
    stopping_changed_.wait_for(
        lock, last_trouble.empty() ? around_.patience / kHeartbeatsPerLease : kJoinInterval,
        [&] { return stopping_; });
  }
}

void Node::join() {
  const ClusterAccess& access = options_.access;
  const idl::Welcome welcome = client_.join(access.version, access.fingerprint());
  const Endpoint coordinator{welcome.host.empty() ? options_.coordinator.host : welcome.host,
                             static_cast<uint16_t>(welcome.port)};
  const std::lock_guard lock(mutex_);
  if (data_ == 0) {
    Endpoint own = access.data_listen.value_or(Endpoint{client_.local_host(), 0});
    access.check_data_endpoint(own);
    data_ = loop_.listen(own, [this](const std::string& peer, std::string_view bytes) {
      receive_read(peer, bytes);
    });
    if (is_wildcard(own)) own.host = client_.local_host();
    agenda_.card().address = own.text();
  }
  loop_.close(control_);
  control_ = loop_.connect(coordinator, [this](const std::string& /*peer*/,
                                               std::string_view bytes) { receive_orders(bytes); });
  around_.coordinator = coordinator.text();
  around_.patience = std::chrono::milliseconds(welcome.lease_ms);
  log_info("joined", {{"coordinator", options_.coordinator.text()},
                      {"node", around_.node},
                      {"data", agenda_.card().address}});
}

void Node::send_report() {
  if (control_ == 0) return;
  idl::Message message;
  message.report = agenda_.report();
  message.report.usage = process_usage();
  message.__isset.report = true;
  loop_.send_latest(control_, "", to_wire(message));
}

void Node::receive_orders(std::string_view bytes) {
  idl::Message message;
  from_wire(bytes, message);
  const std::lock_guard lock(mutex_);
  if (stopping_ || !message.__isset.orders) return;
  last_heard_ = Clock::now();
  apply(agenda_.obey(std::move(message.orders)));
}

void Node::apply(Agenda::Changes changes) {
  for (const int64_t attempt : changes.cancel) *cancel_flags_.extract(attempt).mapped() = true;
  if (changes.job_changed) {
    if (workspace_) log_info("scratch_released", {});
    // Freeing much memory takes a while, which the event loop does not have.
    loop_.offload([old = std::exchange(workspace_, nullptr)]() mutable {
      old.reset();
      ::malloc_trim(0);
    });
    fetcher_.hang_up();
    if (agenda_.token() != 0)
      workspace_ = std::make_shared<Workspace>(agenda_.token(), agenda_.job(), options_.resources);
  }
  if (!workspace_) return;
  for (const idl::BlobRange& blob : changes.drop) workspace_->drop(blob);
  for (idl::Assignment& assignment : changes.start) {
    const auto flag = cancel_flags_[assignment.attempt] =
        std::make_shared<std::atomic<bool>>(false);
    queue_.push_back({std::move(assignment), workspace_, flag});
    has_work_.notify_one();
  }
}

void Node::receive_read(const std::string& peer, std::string_view bytes) {
  idl::Message message;
  from_wire(bytes, message);
  const std::lock_guard lock(mutex_);
  answer_read(loop_, data_, peer, message.wanted, [workspace = workspace_, read = message.wanted] {
    if (!workspace || workspace->token() != read.token) throw Error("it has nothing of this job");
    return workspace->find(read.range);
  });
}

void Node::work() {
  std::unique_lock lock(mutex_);
  while (true) {
    has_work_.wait(lock, [&] { return stopping_ || !queue_.empty(); });
    if (stopping_) return;
    const Work next = std::move(queue_.front());
    queue_.pop_front();
    const Surroundings around = around_;
    lock.unlock();

    const idl::Task& task = next.assignment.task;
    const Deadline start = Clock::now();
    log_info("task_started", {{"task", task.id}, {"stage", stage_name(task.stage)}});
    Workspace::Outcome outcome = next.workspace->attempt(next.assignment, around, *next.cancelled);
    log_info("task_ended",
             {{"task", task.id},
              {"stage", stage_name(task.stage)},
              {"continues", continues(task) ? 1 : 0},
              {"ms", std::chrono::duration<double, std::milli>(Clock::now() - start).count()},
              {"error", outcome.finished.failure.message}});

    lock.lock();
    if (*next.cancelled || !agenda_.finish(std::move(outcome.finished))) continue;
    cancel_flags_.erase(next.assignment.attempt);
    next.workspace->keep(task.id, std::move(outcome.blobs));
    send_report();
  }
}

}  // namespace storyboard
