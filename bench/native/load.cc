// Asks a server for p99 over one range from several threads, and prints what that took as JSON.
// Usage: storyboard_load HOST:PORT DATASET FROM TO CLIENTS QUERIES

#include <algorithm>
#include <chrono>
#include <future>
#include <iostream>

#include "common/client/client.h"

namespace {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

std::vector<double> ask_repeatedly(const std::vector<std::string>& arguments, int64_t count) {
  const storyboard::Client client(arguments[0]);
  storyboard::idl::Query query;
  query.question.__set_quantiles({0.99});
  query.__set_from_time(std::stoll(arguments[2]));
  query.__set_to_time(std::stoll(arguments[3]));
  std::vector<double> latencies;
  for (int64_t i = 0; i < count; ++i) {
    const auto start = Clock::now();
    if (client.ask(arguments[1], query).rows.at(0).total == 0)
      throw std::runtime_error("no records");
    latencies.push_back(seconds_since(start));
  }
  return latencies;
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const int clients = std::stoi(arguments.at(4));
  const auto start = Clock::now();
  std::vector<std::future<std::vector<double>>> running(clients);
  for (auto& each : running)
    each = std::async(std::launch::async, ask_repeatedly, arguments,
                      std::stoll(arguments.at(5)) / clients);
  std::vector<double> latencies;
  for (auto& each : running) std::ranges::copy(each.get(), std::back_inserter(latencies));
  const double rate = static_cast<double>(latencies.size()) / seconds_since(start);
  std::ranges::sort(latencies);
  std::cout << R"({"rate": )" << rate << R"(, "p50": )" << latencies[latencies.size() / 2]
            << R"(, "p99": )" << latencies[latencies.size() * 99 / 100] << "}\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
