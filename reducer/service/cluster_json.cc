#include "reducer/service/cluster_json.h"

#include <absl/strings/ascii.h>
#include <fmt/format.h>

#include "common/base/text.h"
#include "common/client/job_client.h"
#include "common/input/account.h"
#include "common/input/values/time.h"

namespace storyboard {
namespace {

std::string usage_json(const idl::Usage& usage) {
  return fmt::format(R"("cpu_ms": {}, "peak_bytes": {})", usage.cpu_ms, usage.peak_bytes);
}

std::string costs_json(const idl::JobStatus& job) {
  std::vector<std::string> stages;
  stages.reserve(job.costs.size());
  for (const auto& [stage, cost] : job.costs) {
    stages.push_back(fmt::format(
        R"({}: {{"tasks": {}, "cpu_ms": {}, "input_bytes": {}, "shuffled_bytes": {}, )"
        R"("output_bytes": {}, "hand_off_bytes": {}, "hand_off_wait_ms": {}}})",
        json_string(stage), cost.tasks, cost.cpu_us / 1000, cost.input_bytes, cost.shuffled_bytes,
        cost.output_bytes, cost.hand_off_bytes, cost.hand_off_wait_ms));
  }
  return fmt::format("{{{}}}", fmt::join(stages, ", "));
}

}  // namespace

std::string state_name(const idl::JobStatus& job) {
  return absl::AsciiStrToLower(idl::to_string(job.state));
}
std::string role_name(const idl::NodeCard& card) {
  return absl::AsciiStrToLower(idl::to_string(card.role));
}

std::string job_json(const idl::JobStatus& job) {
  const idl::Progress& progress = job.progress;
  return fmt::format(
      R"({{"id": {}, "dataset": {}, "state": "{}", "phase": {}, "done": {}, "total": {}, "rows": {}, )"
      R"("waiting_for": {}, "retries": {}, "backups": {}, "submitted": "{}", )"
      R"("elapsed_ms": {}, "error": {}, "stages": {}, "account": {}}})",
      job.id, json_string(job.dataset), state_name(job), json_string(progress.phase), progress.done,
      progress.total, progress.rows, json_string(progress.waiting_for), job.retries, job.backups,
      format_time(job.submitted_ms / 1000),
      has_ended(job) ? std::to_string(job.ended_ms - job.submitted_ms) : "null",
      json_string(job.error), costs_json(job),
      job.__isset.report ? account_json(job.report.scan) : "null");
}

std::string cluster_json(const idl::ClusterStatus& cluster) {
  std::vector<std::string> jobs;
  std::ranges::transform(cluster.jobs, std::back_inserter(jobs), job_json);
  std::vector<std::string> nodes;
  std::ranges::transform(cluster.nodes, std::back_inserter(nodes), [](const idl::NodeStatus& node) {
    return fmt::format(R"({{"role": "{}", "address": {}, "threads": {}, "running": {}, {}}})",
                       role_name(node.card), json_string(node.card.address), node.card.slots,
                       node.running, usage_json(node.usage));
  });
  return fmt::format(R"({{"jobs": [{}], "nodes": [{}], "coordinator": {{{}}}}})",
                     fmt::join(jobs, ",\n  "), fmt::join(nodes, ",\n  "),
                     usage_json(cluster.usage));
}

}  // namespace storyboard
