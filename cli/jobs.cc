#include <absl/strings/ascii.h>
#include <fmt/format.h>

#include <charconv>

#include "cli/cluster_options.h"
#include "cli/job_text.h"
#include "cli/table.h"
#include "cli/terminal.h"
#include "common/base/text.h"
#include "common/input/time.h"

namespace storyboard {
namespace {

using Kind = Cell::Kind;

CommandHelp help() {
  return {R"(Usage: storyboard jobs [ID] [--cancel] --coordinator HOST:PORT

Lists a coordinator's jobs and nodes, or shows or cancels one job.
)",
          {{"Options",
            {{"cancel", "", "stop the job, unless it is being committed"},
             {"format", "table|json", "(default table)"}}},
           coordinator_options("the coordinator's --listen address")},
          R"(  storyboard jobs --coordinator 127.0.0.1:9091
  storyboard jobs 7 --cancel --coordinator 127.0.0.1:9091
)"};
}

std::string state_name(const idl::JobStatus& job) {
  return absl::AsciiStrToLower(idl::to_string(job.state));
}
std::string role_name(const idl::NodeCard& card) {
  return absl::AsciiStrToLower(idl::to_string(card.role));
}

std::string jobs_table(std::span<const idl::JobStatus> jobs) {
  std::vector<Cells> lines;
  for (const idl::JobStatus& job : jobs) {
    const std::string outcome = job.__isset.report ? format_count(job.report.scan.rows.total, "row")
                                                   : job.error.substr(0, job.error.find('\n'));
    lines.push_back(
        {{"job", Kind::kNumber, std::to_string(job.id)},
         {"dataset", Kind::kText, job.dataset},
         {"state", Kind::kText, state_name(job)},
         {"submitted", Kind::kText, format_time(job.submitted_ms / 1000)},
         {"retries", Kind::kCount, std::to_string(job.retries)},
         {"detail", Kind::kText, has_ended(job) ? outcome : progress_text(job.progress)}});
  }
  return lines.empty() ? "There are no jobs.\n" : plain_table(lines);
}

std::string nodes_table(std::span<const idl::NodeStatus> nodes) {
  std::vector<Cells> lines;
  for (const idl::NodeStatus& node : nodes) {
    lines.push_back({{"node", Kind::kText, role_name(node.card)},
                     {"address", Kind::kText, node.card.address},
                     {"threads", Kind::kCount, std::to_string(node.card.slots)},
                     {"running", Kind::kCount, std::to_string(node.running)}});
  }
  return lines.empty() ? "No worker or reducer has joined.\n" : plain_table(lines);
}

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

std::string job_json(const idl::JobStatus& job) {
  const idl::Progress& progress = job.progress;
  return fmt::format(
      R"({{"id": {}, "dataset": {}, "state": "{}", "phase": {}, "done": {}, "total": {}, "rows": {}, )"
      R"("waiting_for": {}, "retries": {}, "backups": {}, "submitted": "{}", "error": {}, )"
      R"("stages": {}}})",
      job.id, json_string(job.dataset), state_name(job), json_string(progress.phase), progress.done,
      progress.total, progress.rows, json_string(progress.waiting_for), job.retries, job.backups,
      format_time(job.submitted_ms / 1000), json_string(job.error), costs_json(job));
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

}  // namespace

int jobs_command(Arguments arguments) {
  const auto line = CommandLine::parse(arguments, help());
  if (!line) return 0;
  const bool as_json = line->choice("format", {"table", "json"}) == "json";
  const JobClient client = read_job_client(*line);
  if (line->operands().empty() && !line->has("cancel")) {
    const idl::ClusterStatus cluster = client.overview();
    print_result(as_json ? cluster_json(cluster) + "\n"
                         : jobs_table(cluster.jobs) + "\n" + nodes_table(cluster.nodes));
    return 0;
  }

  const std::string text = line->operand("ID");
  int64_t id = 0;
  if (*std::from_chars(text.data(), text.data() + text.size(), id).ptr != '\0') {
    throw UsageError(fmt::format("{} is not the number of a job", in_quotes(text)));
  }
  const idl::JobStatus job = line->has("cancel") ? client.cancel(id) : client.status(id, {});
  print_result(as_json ? job_json(job) + "\n" : jobs_table({&job, 1}));
  if (!as_json && job.error.find('\n') != std::string::npos)
    print_result("\n" + printable_lines(job.error) + "\n");
  return 0;
}

}  // namespace storyboard
