#include "coordinator/cluster/coordinator.h"

#include <fmt/core.h>

#include "common/base/text.h"
#include "common/base/unique_id.h"
#include "common/base/wire.h"
#include "common/client/job_client.h"
#include "common/client/service_errors.h"
#include "common/input/files/paths.h"
#include "common/job/file_stamp.h"
#include "common/job/job.h"
#include "common/job/usage.h"
#include "common/net/log.h"
#include "common/net/rpc.h"
#include "coordinator/cluster/input_root.h"
#include "coordinator/cluster/journal.h"
#include "coordinator/cluster/scheduler.h"
#include "coordinator/cluster/uploads.h"
#include "idl/JobService.h"
#include "reducer/service/catalog.h"
#include "worker/node/transfer.h"

namespace storyboard {
namespace {

/// See Call.knows_distinct.
void fit_to_caller(const idl::Call& call, idl::JobStatus& job) {
  if (call.knows_distinct) return;
  const auto is_distinct = [](const auto& each) {
    return each.schema.measure == idl::Measure::DISTINCT;
  };
  std::erase_if(job.report.measures, is_distinct);
  if (job.report.measures.empty() && is_distinct(job.report)) job.__isset.report = false;
}

constexpr int kTicksPerLease = 10;
constexpr int64_t kLongestWaitMs = 10'000;

/// Milliseconds since 1970 as of the start of the process, and steady from then on.
Millis now() {
  using std::chrono::duration_cast, std::chrono::milliseconds;
  static const auto kOffset =
      std::chrono::system_clock::now().time_since_epoch() - Clock::now().time_since_epoch();
  return duration_cast<milliseconds>(Clock::now().time_since_epoch() + kOffset).count();
}

}  // namespace

class Coordinator::Shell final : public idl::JobServiceIf {
 public:
  explicit Shell(const CoordinatorOptions& options)
      : options_(options),
        root_(options.input_roots),
        journal_(options.state_directory),
        uploads_(options.state_directory),
        scheduler_(options.lease.count(), unique_number(), journal_.recover(), now()),
        data_(options.access.data_listen.value_or(Endpoint{options.listen.host, 0})),
        loop_(options.access.key) {
    options.access.credentials.check_listening(options.listen);
    options.access.check_data_endpoint(data_);
    const std::lock_guard lock(mutex_);
    socket_ = loop_.listen(
        data_, [this](const std::string& peer, std::string_view bytes) { receive(peer, bytes); });
    carry_out();
    uploads_.remove_abandoned(scheduler_.overview().jobs);
    loop_.every(options.lease / kTicksPerLease, [this] { step([&] { scheduler_.tick(now()); }); });
  }

  ~Shell() override { loop_.stop(); }
  Shell(const Shell&) = delete;
  Shell& operator=(const Shell&) = delete;

  const Endpoint& data_endpoint() const { return data_; }

  void release_waiters() {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    job_ended_.notify_all();
  }

  void submit(idl::JobStatus& result, const idl::Call& call, const idl::Job& job,
              const std::string& request_id) override {
    serve(call, [&] {
      validate(job);
      check_dataset_name(job.output);
      std::ranges::for_each(job.merged, check_dataset_name);
      if (!job.bad_rows_file.empty()) check_dataset_name(job.bad_rows_file);
      if (job.__isset.base) throw UsageError("a job's base is for the coordinator to find");
      for (const std::string& input : job.inputs) root_.resolve(input);
      if (std::ranges::count(job.inputs, kStandardInput) > 0) uploads_.sync(request_id);
      step([&] { result = find(scheduler_.submit(job, request_id, now())); });
      fit_to_caller(call, result);
      log_info("job_submitted", {{"job", result.id}, {"dataset", job.output}});
    });
  }

  int64_t upload(const idl::Call& call, const std::string& request_id, int64_t offset,
                 const std::string& data) override {
    serve(call, [&] {
      if (offset == 0) step([&] { uploads_.remove_abandoned(scheduler_.overview().jobs); });
      uploads_.write(request_id, offset, data);
    });
    return offset + std::ssize(data);
  }

  void status(idl::JobStatus& result, const idl::Call& call, int64_t id, int64_t wait_ms) override {
    serve(call, [&] {
      std::unique_lock lock(mutex_);
      const std::chrono::milliseconds wait(std::clamp<int64_t>(wait_ms, 0, kLongestWaitMs));
      job_ended_.wait_for(lock, wait, [&] { return has_ended(result = find(id)) || stopping_; });
      fit_to_caller(call, result);
    });
  }

  void cancel(idl::JobStatus& result, const idl::Call& call, int64_t id) override {
    serve(call, [&] {
      step([&] {
        scheduler_.cancel(find(id).id, now());
        result = find(id);
      });
      fit_to_caller(call, result);
    });
  }

  void overview(idl::ClusterStatus& result, const idl::Call& call) override {
    serve(call, [&] { step([&] { result = scheduler_.overview(); }); });
    for (idl::JobStatus& job : result.jobs) fit_to_caller(call, job);
    result.usage = process_usage();
  }

  void join(idl::Welcome& result, const idl::Call& call, const std::string& version,
            const std::string& key_fingerprint) override {
    serve(call, [&] {
      const ClusterAccess& access = options_.access;
      if (version != access.version) {
        throw Error(fmt::format(
            "the coordinator runs version {} and this node {}; all nodes must run the same",
            access.version, printable(version)));
      }
      if (key_fingerprint != access.fingerprint()) {
        const auto name = [](const std::string& print) {
          return print.empty() ? "none" : printable(print);
        };
        throw Error(
            fmt::format("the cluster key is wrong: this node has {}, and the coordinator {}; give "
                        "all nodes the same --cluster-key",
                        name(key_fingerprint), name(access.fingerprint())));
      }
      result.host = is_wildcard(data_) ? "" : data_.host;
      result.port = data_.port;
      result.lease_ms = options_.lease.count();
    });
  }

 private:
  template <typename Work>
  void serve(const idl::Call& call, Work work) {
    with_service_errors([&] {
      check_token(options_.access.credentials, call);
      work();
    });
  }

  template <typename Event>
  void step(Event event) {
    const std::lock_guard lock(mutex_);
    event();
    carry_out();
  }

  idl::JobStatus find(int64_t id) const {
    if (auto status = scheduler_.status(id)) return *status;
    throw service_error(idl::ErrorKind::NOT_FOUND, fmt::format("there is no job {}", id));
  }

  void receive(const std::string& peer, std::string_view bytes) {
    idl::Message message;
    from_wire(bytes, message);
    step([&] {
      if (message.__isset.wanted) return stream(peer, message.wanted);
      if (!message.__isset.report) return;
      const idl::NodeCard& card = message.report.node;
      if (peers_.insert_or_assign(card.id, peer).second)
        log_info("node_joined", {{"node", card.id}, {"address", card.address}});
      scheduler_.receive(message.report, now());
    });
  }

  /// Only the running job's own input files are ever read for a node.
  void stream(const std::string& peer, const idl::Read& read) {
    const JobRun* const run = scheduler_.run();
    std::optional<idl::InputFile> file;
    if (run != nullptr && run->token() == read.token &&
        static_cast<size_t>(read.range.task) < run->files().size()) {
      file = run->files()[read.range.task];
    }
    answer_read(loop_, socket_, peer, read, [file]() -> std::shared_ptr<const Source> {
      if (!file) throw Error("the job is not running");
      if (auto source = open_if_same(*file)) return source;
      throw_input_changed(file->name);
    });
  }

  void carry_out() {
    Scheduler::Effects effects = scheduler_.take_effects();
    try {
      if (!effects.ended.empty() && scheduler_.run() == nullptr) {
        journal_.replace(scheduler_.snapshot());
      } else if (!effects.journal.empty()) {
        journal_.append(effects.journal, effects.durable);
      }
    } catch (const IoError& error) {
      log_warning("journal_failed", {{"reason", error.what()}});
      std::_Exit(1);
    }
    for (auto& [node, orders] : effects.orders) {
      idl::Message message;
      message.orders = std::move(orders);
      message.__isset.orders = true;
      loop_.send_latest(socket_, peers_.at(node), to_wire(message));
    }
    for (const idl::NodeCard& card : effects.lost) {
      peers_.erase(card.id);
      log_warning("node_lost", {{"node", card.id}, {"address", card.address}});
    }
    for (const idl::JobStatus& job : effects.ended) {
      log_info("job_ended",
               {{"job", job.id}, {"state", idl::to_string(job.state)}, {"error", job.error}});
      uploads_.remove(job.request_id);
      job_ended_.notify_all();
    }
    if (effects.prepare)
      loop_.offload(
          [this, next = std::move(*effects.prepare)] { prepare(next.first, next.second); });
  }

  void prepare(int64_t id, const idl::Job& job) {
    try {
      std::string request_id;
      step([&] { request_id = find(id).request_id; });
      idl::Started started = root_.prepare(job, uploads_.path_of(request_id));
      step([&] { scheduler_.prepared(id, std::move(started), now()); });
    } catch (const std::exception& error) {
      step([&] { scheduler_.not_prepared(id, error.what(), now()); });
    }
  }

  CoordinatorOptions options_;
  InputRoot root_;
  std::mutex mutex_;
  std::condition_variable job_ended_;
  bool stopping_ = false;
  Journal journal_;
  Uploads uploads_;
  Scheduler scheduler_;
  std::map<std::string, std::string> peers_;  // ZeroMQ's name for each node
  Endpoint data_;
  MessageLoop::SocketId socket_ = 0;
  MessageLoop loop_;
};

Coordinator::Coordinator(const CoordinatorOptions& options)
    : shell_(std::make_shared<Shell>(options)),
      server_(options.listen, options.access.credentials,
              {.connections = 2048, .request_bytes = 16 * kMiB},
              thrift_protocol(std::make_shared<idl::JobServiceProcessor>(shell_))) {}

Coordinator::~Coordinator() { shell_->release_waiters(); }

const Endpoint& Coordinator::data_endpoint() const { return shell_->data_endpoint(); }

}  // namespace storyboard
