#include <filesystem>

#include "cli/options/cluster.h"
#include "common/base/machine.h"
#include "common/net/log.h"
#include "reducer/service/query_server.h"

namespace storyboard {
namespace {

CommandHelp serve_help() {
  return {
      R"(Usage: storyboard serve ROOT [OPTIONS]

Serves every dataset under ROOT over Thrift, and picks up new commits as they come. ROOT is a
directory, or s3://BUCKET/PREFIX.
Logs JSON lines to standard error. At Ctrl-C or SIGTERM it answers the requests in hand, and exits.
)",
      {{"Where",
        {{"listen", "HOST:PORT",
          "for Thrift (default 127.0.0.1:9090; with --http, none if that is taken)"},
         {"http", "HOST:PORT",
          "also serve a web page, a JSON API, a Prometheus data source and metrics, as on "
          "127.0.0.1:8080"},
         {"http-host", "NAME,...",
          "names by which browsers and Grafana reach it, besides this machine's own", true},
         {"peer", "HOST:PORT",
          "a server with other parts of the same datasets, which queries add up; repeat it for "
          "more",
          true}}},
       listening_options(),
       OptionGroup{"As a cluster's reducer",
                   {{"coordinator", "HOST:PORT",
                     "plan this coordinator's jobs, and commit them under ROOT"}}}
           .with(cluster_options())
           .with(memory_options()),
       OptionGroup{
           "Limits and logs",
           {{"threads", "N", "queries that are worked on at once (default: all cores)"},
            {"cache", "SIZE", "for decoded summaries (default 256MiB)"},
            {"query-memory", "SIZE", "for all queries together; each may take half (default 1GiB)"},
            {"timeout", "DURATION", "the longest that a call may take (default 30s)"},
            {"max-connections", "N", "past this, the longest idle one is closed (default 512)"},
            {"max-request", "SIZE", "(default 4MiB)"},
            {"max-reply", "SIZE", "(default 64MiB)"}}}
           .with(daemon_options())},
      R"(  storyboard serve datasets --http 127.0.0.1:8080
  storyboard serve datasets --listen 0.0.0.0:9090 --tls-cert cert.pem --tls-key key.pem --token-file token
)"};
}

std::optional<SiteOptions> read_site(const CommandLine& line) {
  const auto address = line.text("http");
  if (!address) {
    line.refuse({"http-host"}, "goes with --http");
    return std::nullopt;
  }
  SiteOptions site{Endpoint::parse(*address), line.list("http-host"), {}};
  site.hosts.push_back(host_name());
  if (line.has("coordinator")) site.coordinator = read_job_client(line);
  return site;
}

}  // namespace

void serve_command(Arguments arguments) {
  const CommandLine line = CommandLine::parse(arguments, serve_help());
  ReducerOptions options;
  options.root = line.operand("ROOT");
  for (const std::string& peer : line.list("peer")) options.peers.push_back(Endpoint::parse(peer));
  options.credentials = read_credentials(line);
  options.threads = read_threads(line);
  options.cache_bytes = line.bytes("cache").value_or(default_memory(options.cache_bytes, 8));
  options.memory_bytes =
      line.bytes("query-memory").value_or(default_memory(options.memory_bytes, 3));
  if (const auto seconds = line.seconds("timeout"))
    options.timeout = std::chrono::seconds(std::min<int64_t>(*seconds, 86'400));
  options.reply_bytes = std::min(line.bytes("max-reply").value_or(options.reply_bytes), kGiB);
  ServerLimits limits;
  limits.connections = line.integer("max-connections", 1, 100'000).value_or(limits.connections);
  limits.request_bytes = std::min(line.bytes("max-request").value_or(limits.request_bytes), kGiB);
  std::optional<Endpoint> listen;
  if (const auto address = line.text("listen")) listen = Endpoint::parse(*address);
  const std::optional<SiteOptions> site = read_site(line);
  if (!line.has("coordinator"))
    line.refuse({"cluster-key", "data-listen", "memory", "scratch"}, "goes with --coordinator");

  // A reducer may have nothing yet. If this fails, the server says what is wrong with the root.
  if (std::error_code ignored; line.has("coordinator") && !is_in_s3(options.root))
    std::filesystem::create_directories(options.root, ignored);

  keep_freed_memory(std::min(options.memory_bytes / 16 / options.threads, 32 * kMiB));
  prepare_daemon(line);
  const QueryServer server(options, listen, site, limits);
  std::optional<ClusterMember> reducer;
  if (line.has("coordinator")) reducer.emplace(line, options.root);
  log_info("listening", {{"thrift", server.endpoint() ? server.endpoint()->text() : ""},
                         {"http", site ? server.http_endpoint()->text() : ""},
                         {"root", options.root}});
  wait_for_stop_signal();
  if (reducer) reducer->check();
}

}  // namespace storyboard
