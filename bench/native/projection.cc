// storyboard_projection NAME=VALUE...: an ingest of one series in the order of time, on a cluster
// that is not there. The scheduler, the task graph and the nodes' protocol are the product's own,
// and the time that the scheduler takes is real. Tasks only take the time that the settings say.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <iostream>
#include <map>
#include <vector>

#include "common/job/usage.h"
#include "coordinator/cluster/scheduler.h"
#include "worker/node/agenda.h"

namespace storyboard {
namespace {

using Settings = std::map<std::string, double>;
using Seconds = double;

constexpr Seconds kLatency = 0.0002;
constexpr Millis kLease = 10'000;

class Projection {
 public:
  explicit Projection(Settings settings)
      : settings_(std::move(settings)), scheduler_(kLease, 1, {}, 0) {
    for (int index = 0; index <= static_cast<int>(settings_.at("workers")); ++index) {
      idl::NodeCard card;
      card.id = card.address = std::to_string(index);
      card.role = index == 0 ? idl::Role::REDUCER : idl::Role::WORKER;
      card.home = index == 0 ? "home" : "";
      card.slots = static_cast<int>(settings_.at("slots"));
      card.task_memory = 96 * kMiB;
      report(nodes_.emplace(card.id, card).first->second);
    }
    events_.emplace(0.1, [this] { start(); });
  }

  std::string run() {
    while (!ended_ && !events_.empty()) {
      const auto event = events_.extract(events_.begin());
      now_ = event.key();
      event.mapped()();
    }
    if (scheduler_.status(1).value().state != idl::JobState::COMMITTED)
      throw Error(scheduler_.status(1).value().error);
    return fmt::format(
        R"({{"scan_done": {}, "gather_done": {}, "draft_done": {}, "build_done": {}, "coordinator_busy": {}, "longest_step": {}, "tasks": {}}})",
        done_["scan"], done_["gather"], done_["draft"], done_["build"], busy_, longest_step_,
        tasks_);
  }

 private:
  void start() {
    idl::Job job;
    job.schema.segment_seconds = 300;
    step([&] { scheduler_.submit(job, "", millis()); });
  }

  Millis millis() const { return static_cast<Millis>(1000 * now_); }

  /// The coordinator does one thing at a time.
  void step(const std::function<void()>& event) {
    const int64_t before = thread_cpu_us();
    event();
    Scheduler::Effects effects = scheduler_.take_effects();
    const Seconds taken = static_cast<double>(thread_cpu_us() - before) / 1e6;
    busy_ += taken;
    longest_step_ = std::max(longest_step_, taken);
    free_at_ = std::max(free_at_, now_) + taken;
    ended_ = !effects.ended.empty();
    for (auto& [node, orders] : effects.orders) {
      events_.emplace(free_at_ + kLatency,
                      [this, id = node, sent = std::move(orders)] { obey(nodes_.at(id), sent); });
    }
    if (effects.prepare)
      step([&] { scheduler_.prepared(1, prepared(effects.prepare->second), millis()); });
  }

  idl::Started prepared(const idl::Job& job) const {
    InspectedFile file;
    file.is_splittable = file.whole.aligned = true;
    file.whole.stop = file.whole.layout.file_bytes =
        static_cast<int64_t>(settings_.at("input_bytes"));
    idl::Started started;
    started.token = 1;
    started.tuning = job.tuning;
    started.files.resize(1);
    started.splits = cut_splits(job.tuning, {&file, 1});
    return started;
  }

  void report(Agenda& node) {
    events_.emplace(now_ + kLatency, [this, sent = node.report()] {
      step([&] { scheduler_.receive(sent, millis()); });
    });
  }

  void obey(Agenda& node, const idl::Orders& orders) {
    for (const idl::Assignment& assignment : node.obey(orders).start) {
      idl::Finished finished;
      finished.attempt = assignment.attempt;
      const Seconds time = pretend(assignment, node.card().id, finished) / 1e9;
      events_.emplace(now_ + time,
                      [this, &node, finished, stage = stage_name(assignment.task.stage)] {
                        ++tasks_;
                        done_[stage] = now_;
                        if (node.finish(finished)) report(node);
                      });
    }
  }

  /// Returns the task's nanoseconds.
  double pretend(const idl::Assignment& assignment, const std::string& node,
                 idl::Finished& finished) const {
    const idl::Stage& stage = assignment.task.stage;
    double input = 0;
    double time = 0;
    for (size_t i = 0; i < assignment.holders.size(); ++i) {
      const idl::BlobRange& range = assignment.task.inputs[i];
      const auto bytes = static_cast<double>(range.stop < 0 ? assignment.holders[i].bytes
                                                            : range.stop - range.start);
      input += bytes;
      // A node's tasks share its link.
      if (assignment.holders[i].node != node)
        time += 2e9 * kLatency +
                bytes * settings_.at("network_ns_per_byte") *
                    (stage.__isset.gather || stage.__isset.blocks ? settings_.at("slots") : 1);
    }
    const auto state = static_cast<int64_t>(settings_.at("state_bytes"));
    finished.blob_bytes = {stage.__isset.plan ? state : 0, state, 0, 0};
    if (stage.__isset.scan) {
      finished.result.__set_scan(pretend_scan(stage.scan));
      return static_cast<double>(stage.scan.stop - stage.scan.start) *
             settings_.at("scan_ns_per_byte");
    }
    if (stage.__isset.gather)
      finished.blob_bytes = {static_cast<int64_t>(input * settings_.at("gather_yield")), 0};
    if (stage.__isset.blocks)
      time += input * settings_.at("gather_yield") * settings_.at("draft_ns_per_byte");
    if (stage.__isset.gather || stage.__isset.blocks)
      time += input * settings_.at("gather_ns_per_byte");
    if (stage.__isset.draft) {
      const double segment_bytes = settings_.at("input_bytes") / settings_.at("segments") *
                                   settings_.at("scan_yield") * settings_.at("gather_yield");
      const double segments =
          std::ceil(static_cast<double>(assignment.holders.at(0).bytes) / segment_bytes);
      finished.blob_bytes = {static_cast<int64_t>(segments * settings_.at("draft_bytes"))};
      time += input * settings_.at("draft_ns_per_byte");
    }
    if (stage.__isset.build) time += input * settings_.at("build_ns_per_byte");
    return time + (stage.__isset.plan ? settings_.at("plan_ns") : 0);
  }

  idl::ScanResult pretend_scan(const idl::ScanTask& task) const {
    const double per_segment = settings_.at("input_bytes") / settings_.at("segments");
    const auto output_at = [&](double byte) {
      return static_cast<int64_t>((std::clamp<double>(byte, static_cast<double>(task.start),
                                                      static_cast<double>(task.stop)) -
                                   static_cast<double>(task.start)) *
                                  settings_.at("scan_yield"));
    };
    idl::ScanResult result;
    result.start = task.start;
    result.stop = task.stop;
    idl::ScannedView& view = result.views.emplace_back();
    view.weight = 1;
    const auto first = static_cast<int64_t>(static_cast<double>(task.start) / per_segment);
    const auto last = static_cast<int64_t>(static_cast<double>(task.stop - 1) / per_segment);
    for (int64_t segment = first; segment <= last; ++segment) {
      idl::Extent& extent = view.extents.emplace_back();
      extent.first.segment = extent.last.segment = segment;
      extent.start = output_at(static_cast<double>(segment) * per_segment);
      extent.stop = output_at(static_cast<double>(segment + 1) * per_segment);
    }
    return result;
  }

  Settings settings_;
  Scheduler scheduler_;
  std::map<std::string, Agenda> nodes_;
  std::multimap<Seconds, std::function<void()>> events_;
  Seconds now_ = 0;
  Seconds free_at_ = 0;
  Seconds busy_ = 0;
  Seconds longest_step_ = 0;
  std::map<std::string_view, Seconds> done_;
  int64_t tasks_ = 0;
  bool ended_ = false;
};

}  // namespace
}  // namespace storyboard

int main(int argc, char** argv) {
  try {
    storyboard::Settings settings;
    for (const std::string& argument : std::vector<std::string>(argv + 1, argv + argc))
      settings[argument.substr(0, argument.find('='))] =
          std::stod(argument.substr(argument.find('=') + 1));
    std::cout << storyboard::Projection(settings).run() << '\n';
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "storyboard_projection: " << error.what() << '\n';
    return 1;
  }
}
