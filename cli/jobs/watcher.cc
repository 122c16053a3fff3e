#include "cli/jobs/watcher.h"

#include <unistd.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <csignal>
#include <thread>
#include <utility>

#include "cli/output/job_text.h"
#include "cli/output/terminal.h"

namespace storyboard {

using namespace std::chrono_literals;

class Watcher::Loop {
 public:
  Loop(std::function<idl::Progress()> progress, std::function<void()> cancel, bool quiet)
      : progress_(std::move(progress)), cancel_(std::move(cancel)) {
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
      // Under nohup, SIGHUP is ignored and has to stay so.
      if (signal != SIGHUP || std::signal(signal, SIG_IGN) != SIG_IGN) signals_.add(signal);
    }
    signals_.async_wait([this](boost::system::error_code error, int signal) {
      if (error) return;
      signal_ = signal;
      signals_.clear();
      cancel_();
    });
    if (!quiet) tick_after(on_terminal_ ? 500ms : 2s);
    thread_ = std::thread([this] { context_.run(); });
  }

  /// Returns the signal that came, or 0.
  int stop() {
    context_.stop();
    if (thread_.joinable()) thread_.join();
    if (std::exchange(line_shown_, false)) print_note("\r\x1b[K");
    return signal_;
  }

 private:
  void tick_after(std::chrono::milliseconds delay) {
    timer_.expires_after(delay);
    timer_.async_wait([this](boost::system::error_code error) {
      if (error) return;
      show(progress_());
      tick_after(on_terminal_ ? 200ms : 10s);
    });
  }

  void show(const idl::Progress& progress) {
    const std::string line = progress_text(progress);
    print_note(on_terminal_ ? "\r" + line + "\x1b[K" : line + "\n");
    line_shown_ = on_terminal_;
  }

  std::function<idl::Progress()> progress_;
  std::function<void()> cancel_;
  bool on_terminal_ = ::isatty(STDERR_FILENO) != 0;
  bool line_shown_ = false;
  int signal_ = 0;
  boost::asio::io_context context_;
  boost::asio::signal_set signals_{context_};
  boost::asio::steady_timer timer_{context_};
  std::thread thread_;
};

Watcher::Watcher(std::function<idl::Progress()> progress, std::function<void()> cancel, bool quiet)
    : loop_(std::make_unique<Loop>(std::move(progress), std::move(cancel), quiet)) {}

Watcher::~Watcher() { loop_->stop(); }

void Watcher::exit_interrupted(std::string_view message) {
  const int signal = loop_->stop();
  print_note(message);
  if (signal != 0) static_cast<void>(std::raise(signal));
  std::_Exit(1);
}

}  // namespace storyboard
