#include "cli/options/network.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <csignal>
#include <fstream>

#include "cli/output/terminal.h"
#include "common/base/file.h"
#include "common/base/machine.h"
#include "common/base/text.h"
#include "common/job/resources.h"
#include "common/net/log.h"

namespace storyboard {
namespace {

std::string read_token(const CommandLine& line) {
  std::string token;
  if (const auto path = line.text("token-file")) {
    std::ifstream file(*path);
    if (!file) throw_io_error("open", *path);
    if (!(file >> token)) throw UsageError(fmt::format("{} has no token in it", printable(*path)));
    if (std::string more; file >> more)
      throw UsageError(fmt::format("{} must hold one word, the token", printable(*path)));
  } else if (const char* const value = ::secure_getenv("STORYBOARD_TOKEN")) {
    token = value;
  }
  return token;
}

sigset_t stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  return signals;
}

}  // namespace

std::vector<Option> calling_options() {
  return {{"tls", "", "use TLS, and trust the system's certificate authorities"},
          {"tls-ca", "FILE", "use TLS, and trust these certificates"},
          {"token-file", "FILE", "holds the token (default: $STORYBOARD_TOKEN)"},
          {"insecure", "", "send the token to another machine even without TLS"}};
}

OptionGroup listening_options() {
  return {"Security (beyond loopback, TLS and a token are required)",
          {{"tls-cert", "FILE", "the certificate chain, in PEM"},
           {"tls-key", "FILE", "its private key"},
           {"tls-ca", "FILE", "the certificates to trust in other nodes (default: the system's)"},
           {"token-file", "FILE",
            "holds the token that callers must send (default: $STORYBOARD_TOKEN)"},
           {"insecure", "", "do without them, on a network that you trust"}}};
}

Credentials read_credentials(const CommandLine& line) {
  Credentials credentials;
  credentials.certificate_file = line.text("tls-cert").value_or("");
  credentials.key_file = line.text("tls-key").value_or("");
  credentials.ca_file = line.text("tls-ca").value_or("");
  credentials.tls = line.has("tls") || line.has("tls-ca") || line.has("tls-cert");
  credentials.token = read_token(line);
  credentials.insecure = line.has("insecure");
  return credentials;
}

OptionGroup server_options() {
  return OptionGroup{
      "On a server",
      {{"server", "HOST:PORT", "ask 'storyboard serve'; DATASET is then a name under its root"},
       {"timeout", "DURATION", "(default 30s)"},
       {"allow-partial", "", "answer without peers that are down, and say which"}}}
      .with(calling_options());
}

std::optional<Client> read_client(const CommandLine& line) {
  const auto address = line.text("server");
  if (!address) {
    for (const Option& option : server_options().options)
      line.refuse({option.name}, "goes with --server");
    return std::nullopt;
  }
  const Credentials credentials = read_credentials(line);
  ClientOptions options;
  if (const auto seconds = line.seconds("timeout"))
    options.timeout = std::chrono::seconds(*seconds);
  options.token = credentials.token;
  options.tls = credentials.tls;
  options.ca_file = credentials.ca_file;
  options.insecure = credentials.insecure;
  options.allow_partial = line.has("allow-partial");
  return Client(*address, options);
}

void note_missing(const std::vector<idl::Missing>& missing) {
  for (const idl::Missing& each : missing) {
    print_note(fmt::format("Left out {}: {}\n", printable(each.name), printable(each.reason)));
  }
}

int read_threads(const CommandLine& line) {
  return static_cast<int>(line.integer("threads", 1, kMostThreads).value_or(usable_cores()));
}

std::vector<Option> daemon_options() {
  return {{"log-level", "LEVEL", "info, which logs every query or task; warning; or off"},
          {"config", "FILE", "read more options from lines such as 'log-level = warning'"}};
}

void prepare_daemon(const CommandLine& line) {
  set_log_level(line.choice("log-level", {"info", "warning", "off"}));
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));  // the reader of the log may go away
  const sigset_t signals = stop_signals();
  ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

void wait_for_stop_signal() {
  const sigset_t signals = stop_signals();
  int signal = 0;
  ::sigwait(&signals, &signal);
  log_info("stopping", {{"signal", signal}});
  ::pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
}

}  // namespace storyboard
