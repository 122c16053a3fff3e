#include <fmt/format.h>

#include <charconv>

#include "cli/options/cluster.h"
#include "cli/output/job_text.h"
#include "cli/output/terminal.h"
#include "common/base/text.h"
#include "reducer/query/output/table.h"
#include "reducer/service/cluster_json.h"

namespace storyboard {
namespace {

using Kind = NamedValue::Kind;

CommandHelp jobs_help() {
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

std::string jobs_table(std::span<const idl::JobStatus> jobs) {
  std::vector<NamedValues> lines;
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
  std::vector<NamedValues> lines;
  for (const idl::NodeStatus& node : nodes) {
    lines.push_back({{"node", Kind::kText, role_name(node.card)},
                     {"address", Kind::kText, node.card.address},
                     {"threads", Kind::kCount, std::to_string(node.card.slots)},
                     {"running", Kind::kCount, std::to_string(node.running)}});
  }
  return lines.empty() ? "No worker or reducer has joined.\n" : plain_table(lines);
}

}  // namespace

void jobs_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, jobs_help());
  const bool as_json = line.choice("format", {"table", "json"}) == "json";
  const JobClient client = read_job_client(line);
  if (line.operands().empty() && !line.has("cancel")) {
    const idl::ClusterStatus cluster = client.overview();
    print_result(as_json ? cluster_json(cluster) + "\n"
                         : jobs_table(cluster.jobs) + "\n" + nodes_table(cluster.nodes));
    return;
  }

  const std::string text = line.operand("ID");
  int64_t id = 0;
  if (*std::from_chars(text.data(), text.data() + text.size(), id).ptr != '\0') {
    throw UsageError(fmt::format("{} is not the number of a job", in_quotes(text)));
  }
  const idl::JobStatus job = line.has("cancel") ? client.cancel(id) : client.status(id, {});
  print_result(as_json ? job_json(job) + "\n" : jobs_table({&job, 1}));
  if (!as_json && job.error.find('\n') != std::string::npos)
    print_result("\n" + printable_lines(job.error) + "\n");
}

}  // namespace storyboard
