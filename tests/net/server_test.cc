// The query service in this process, so that the sanitizers see it.

#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <future>

#include "common/client/client.h"
#include "common/net/http.h"
#include "reducer/query/describe.h"
#include "reducer/service/query_server.h"
#include "support/expect.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;
using namespace std::chrono_literals;

const Endpoint kAnyPort{"127.0.0.1", 0};

class Serving : public testing::Test {
 protected:
  Serving() { std::filesystem::create_directories(directory_); }
  ~Serving() override { std::filesystem::remove_all(directory_); }

  void ingest(const std::string& root, idl::Job job, std::span<const Record> records) {
    job.inputs = {directory_ + "/in.csv"};
    job.output = fmt::format("{}/{}/data", directory_, root);
    job.mode = idl::WriteMode::OVERWRITE;
    std::ofstream(job.inputs[0]) << to_csv(records);
    LocalEngine(job, {}).run();
  }

  std::string serve(const std::string& root, std::vector<Endpoint> peers = {},
                    int64_t cache_bytes = kGiB) {
    const ReducerOptions options{.root = directory_ + "/" + root,
                                 .peers = std::move(peers),
                                 .threads = 2,
                                 .cache_bytes = cache_bytes};
    return servers_.emplace_back(options, kAnyPort, std::nullopt, ServerLimits())
        .endpoint()
        .value()
        .text();
  }

  std::string directory_ = fmt::format("{}/storyboard-test-{}", testing::TempDir(), ::getpid());
  std::list<QueryServer> servers_;
};

TEST_F(Serving, QueriesDuringCommitsSeeOneStateEach) {
  const idl::Job job = job_for(idl::Measure::QUANTILES, 8);
  const std::array states = {mixed_records(1, 3000, 60), mixed_records(2, 4000, 60)};
  const idl::Query query = quantiles({0.5, 0.9});
  std::vector<idl::Answer> truths;
  truths.reserve(states.size());
  for (const auto& records : states) truths.push_back(Ingested(job, to_csv(records)).ask(query));
  ingest("a", job, states[0]);
  const Client client(serve("a", {}, 20'000));

  std::atomic<bool> done = false;
  const auto ask_on = [&] {
    idl::Request request;
    request.dataset = "data";
    request.query = query;
    while (!done) {
      const std::vector<idl::Outcome> outcomes = client.ask_batch({request, request, request});
      EXPECT_TRUE(outcomes[0].answer == truths[0] || outcomes[0].answer == truths[1])
          << outcomes[0];
      EXPECT_TRUE(outcomes[1] == outcomes[0] && outcomes[2] == outcomes[0]);
    }
  };
  std::vector<std::future<void>> readers(4);
  for (auto& reader : readers) reader = std::async(std::launch::async, ask_on);
  for (size_t commit = 1; commit <= 20; ++commit) {
    ingest("a", job, states[commit % 2]);
    EXPECT_EQ(client.ask("data", query), truths[commit % 2]);
  }
  done = true;
  for (auto& reader : readers) reader.get();
}

TEST_F(Serving, CachedSumsGiveJustTheAnswersOfALocalQuery) {
  idl::Job job = job_for(idl::Measure::QUANTILES, 40);
  job.schema.max_interval = 256;
  job.schema.dimensions = {"zone"};
  const std::vector<Record> records = mixed_records(1, 60'000, 700);
  ingest("a", job, records);
  const Client client(serve("a"));
  const Dataset dataset = Dataset::open(directory_ + "/a/data");
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    idl::Query query =
        trial % 2 == 0 ? random_question(random, false, records) : quantiles({0.01 * trial});
    if (trial % 5 == 0) query.__set_accumulator_size(static_cast<int64_t>(500 + random() % 20'000));
    query.__set_from_time(static_cast<int64_t>(random() % 20'000));
    if (trial % 3 == 0) query.__set_step_seconds(60 * static_cast<int64_t>(30 + random() % 300));
    ASSERT_EQ(client.ask("data", query), answer(dataset, query)) << query;
  }
}

TEST_F(Serving, PartsOnThreeServersAddUpWithinBounds) {
  const std::vector<Record> records = cube_records(1, 15'000);
  std::mt19937_64 random(1);
  for (int kind = 0; kind < 6; ++kind) {
    const bool items = kind % 2 == 0;
    const auto measure = items ? idl::Measure::FREQUENCIES : idl::Measure::QUANTILES;
    idl::Job job =
        kind < 2 ? job_for(measure, 6)
                 : cube_job_for(measure, kind < 4 ? idl::Method::PPS : idl::Method::BALANCED, 600);
    job.schema.dimensions = {"host", "zone"};
    for (size_t part = 0; part < 3; ++part)
      ingest(std::to_string(part), job, std::span(records).subspan(5000 * part, 5000));
    // The last is reached both directly and through the second.
    const Endpoint last = Endpoint::parse(serve("2"));
    const Client client(serve("0", {Endpoint::parse(serve("1", {last})), last, last}));
    EXPECT_EQ(client.describe("data").records, 15'000);
    for (int trial = 0; trial < 15 && !HasFailure(); ++trial) {
      idl::Query query = random_question(random, items, records);
      if (trial % 2 == 0) query.group_by = {"zone"};
      if (trial % 3 == 0 && kind < 2) query.__set_step_seconds(180);
      int64_t total = 0;
      for (const idl::Row& row : client.ask("data", query).rows) {
        expect_row_holds(row, Exact(records, query, row, false));
        total += row.total;
      }
      EXPECT_EQ(total, 15'000);
    }
  }
}

TEST(ServingCache, StaysWithinItsBytes) {
  Ingested data(job_for(idl::Measure::QUANTILES, 8), to_csv(mixed_records(1, 5000, 200)));
  const Dataset dataset = Dataset::open("data", data.files);
  for (const int64_t capacity : {int64_t{20'000}, kGiB}) {
    PageCache cache(capacity);
    for (int i = 0; i < 2; ++i) answer(dataset, quantiles({0.5}), &cache, {});
    EXPECT_LE(cache.counts().bytes, capacity);
    EXPECT_EQ(cache.counts().hits, capacity == kGiB ? cache.counts().misses : 0);
    EXPECT_THROW(answer(dataset, quantiles({0.5}), &cache, {Clock::now() - 1s}), DeadlineExceeded);
  }
}

TEST(ServingConnections, ARequestInHandOutlastsTheLimitAndTheShutdown) {
  std::promise<void> started;
  std::promise<void> go_on;
  const auto slow = [&](const HttpRequest& /*request*/) {
    started.set_value();
    go_on.get_future().wait();
    return HttpResponse{200, "done"};
  };
  auto server = std::make_unique<Server>(kAnyPort, Credentials(), ServerLimits{.connections = 1},
                                         http_protocol(slow));
  const Endpoint endpoint = server->endpoint();
  const Deadline deadline = Clock::now() + 60s;
  const auto first = Channel::connect(endpoint, nullptr, deadline);
  first->write("GET / HTTP/1.1\r\n\r\n", deadline);
  started.get_future().wait();

  const Client second(endpoint.text());
  EXPECT_TRUE(
      has(message_of<idl::ServiceError>([&] { second.list_datasets(); }), "stopping or full"));
  auto stopping = std::async(std::launch::async, [&] { server.reset(); });
  EXPECT_EQ(stopping.wait_for(50ms), std::future_status::timeout);
  go_on.set_value();
  std::string reply;
  std::array<char, 1000> piece{};
  while (const size_t count = first->read_some(piece, deadline)) reply.append(piece.data(), count);
  EXPECT_TRUE(reply.ends_with("done"));
}

TEST(ServingRules, BeyondLoopbackTakesTlsAndATokenOrAnExplicitWaiver) {
  const Endpoint everywhere = Endpoint::parse("0.0.0.0:1");
  EXPECT_THROW(Credentials().check_listening(everywhere), UsageError);
  EXPECT_THROW(Credentials{.token = "t"}.check_listening(everywhere), UsageError);
  EXPECT_THROW((Credentials{"c", "k"}.check_listening(everywhere)), UsageError);
  EXPECT_NO_THROW(
      (Credentials{.certificate_file = "c", .key_file = "k", .token = "t"}.check_listening(
          everywhere)));
  EXPECT_NO_THROW(Credentials{.insecure = true}.check_listening(everywhere));
  for (const char* address : {"localhost:1", "127.9.9.9:1", "[::1]:1"})
    EXPECT_TRUE(Endpoint::parse(address).is_loopback());
  for (const char* address : {"127.0.0.1.invalid:1", "[::]:1"}) {
    EXPECT_THROW(Credentials{.token = "t"}.check_calling(Endpoint::parse(address)), UsageError);
  }
  for (const char* address : {"9090", ":1", "host:", "host:70000", "::1:1", "http://host:1"}) {
    EXPECT_THROW(Endpoint::parse(address), UsageError) << address;
  }
}

}  // namespace
}  // namespace storyboard
