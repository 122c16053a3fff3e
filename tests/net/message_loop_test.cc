// Faults that users of ZeroMQ are known to have met. All sockets here are the test's own.

#include "common/net/message_loop.h"

#include <gtest/gtest.h>

#include <future>
#include <zmq.hpp>

#include "common/base/bytes.h"
#include "common/base/checksum.h"
#include "common/net/log.h"
#include "support/expect.h"

namespace storyboard {
namespace {

using namespace std::chrono_literals;

/// A DEALER that reads only when the test does.
struct PlainPeer {
  explicit PlainPeer(const Endpoint& endpoint, const ClusterKey* server = nullptr,
                     const ClusterKey* own = nullptr) {
    socket.set(zmq::sockopt::linger, 0);
    socket.set(zmq::sockopt::rcvhwm, 4);
    socket.set(zmq::sockopt::rcvtimeo, 60'000);
    if (server != nullptr) {
      socket.set(zmq::sockopt::curve_serverkey, server->public_key());
      socket.set(zmq::sockopt::curve_publickey, own->public_key());
      socket.set(zmq::sockopt::curve_secretkey, own->secret_key());
    }
    socket.connect("tcp://" + endpoint.text());
  }

  void send(std::string message, uint64_t damage = 0) {
    put_fixed64(message, checksum(message) ^ damage);
    socket.send(zmq::buffer(message));
  }

  std::string receive() {
    zmq::message_t message;
    return socket.recv(message) ? message.to_string().substr(0, message.size() - 8) : "(nothing)";
  }

  zmq::context_t context;
  zmq::socket_t socket{context, zmq::socket_type::dealer};
};

/// Answers "flood" with far more than any queue holds, and anything else with itself.
struct Echo {
  static constexpr int kFlood = 1500;

  explicit Echo(std::optional<ClusterKey> key = std::nullopt) : loop(std::move(key)) {
    socket = loop.listen(endpoint, [this](const std::string& peer, std::string_view message) {
      ++received;
      if (message != "flood") return loop.send(socket, peer, std::string(message));
      for (int i = 0; i < kFlood; ++i)
        loop.send(socket, peer, std::to_string(i) + std::string(30'000, ' '));
    });
  }

  Endpoint endpoint{"127.0.0.1", 0};
  std::atomic<int> received = 0;
  std::atomic<MessageLoop::SocketId> socket = 0;
  MessageLoop loop;
};

TEST(Messages, AStalledReaderLosesNothingAndHoldsUpNobody) {
  Echo echo;
  PlainPeer slow(echo.endpoint);
  slow.send("flood");
  ASSERT_EQ(std::stoi(slow.receive()), 0);
  PlainPeer other(echo.endpoint);
  for (int i = 0; i < 50; ++i) {
    other.send("still there?");
    ASSERT_EQ(other.receive(), "still there?");
    std::this_thread::sleep_for(20ms);
  }
  for (int i = 1; i < Echo::kFlood; ++i) ASSERT_EQ(std::stoi(slow.receive()), i);
}

TEST(Messages, ALoopEndsThoughItsPeersAreDownOrStalled) {
  auto ending = std::async(std::launch::async, [] {
    auto echo = std::make_unique<Echo>();
    PlainPeer stalled(echo->endpoint);
    stalled.send("flood");
    stalled.receive();
    MessageLoop client(std::nullopt);
    const Endpoint gone = echo->endpoint;
    echo = nullptr;
    const auto socket =
        client.connect(gone, [](const std::string& /*peer*/, std::string_view /*message*/) {});
    for (int i = 0; i < 1000; ++i) client.send(socket, "", "is anyone there?");
    std::this_thread::sleep_for(50ms);
  });
  EXPECT_EQ(ending.wait_for(60s), std::future_status::ready);
}

TEST(Messages, SendsMixedWithBurstsOfReceivesNeverStall) {
  constexpr int kMessages = 20'000;
  const ClusterKey key = ClusterKey::generate();
  const Echo echo(key);
  std::promise<void> done;
  std::atomic<MessageLoop::SocketId> socket = 0;
  int sent = 1;
  int received = 0;
  MessageLoop client(key);
  // Bursts of any length follow lone round trips, where one missed signal would stop everything.
  socket =
      client.connect(echo.endpoint, [&](const std::string& /*peer*/, std::string_view message) {
        EXPECT_EQ(message, std::to_string(received));
        if (++received == kMessages) done.set_value();
        if (received < sent) return;
        for (int burst = received % 7 == 0 ? 1 + received % 300 : 1; burst > 0 && sent < kMessages;
             --burst) {
          client.send(socket, "", std::to_string(sent++));
        }
      });
  client.send(socket, "", "0");
  EXPECT_EQ(done.get_future().wait_for(120s), std::future_status::ready);
}

TEST(Messages, KnowingThePublicKeyIsNotEnough) {
  const ClusterKey key = ClusterKey::generate();
  const ClusterKey other = ClusterKey::generate();
  set_log_level("warning");
  testing::internal::CaptureStderr();
  {
    Echo echo(key);
    PlainPeer stranger(echo.endpoint, &key, &other);
    PlainPeer unencrypted(echo.endpoint);
    for (PlainPeer* peer : {&stranger, &unencrypted}) {
      peer->socket.set(zmq::sockopt::sndtimeo, 100);
      peer->send("let me in");
    }
    std::this_thread::sleep_for(1s);
    PlainPeer member(echo.endpoint, &key, &key);
    member.send("damaged on the way", 1);
    member.send("hello");
    EXPECT_EQ(member.receive(), "hello");
    EXPECT_EQ(echo.received, 1);
  }
  const std::string log = testing::internal::GetCapturedStderr();
  set_log_level("off");
  EXPECT_TRUE(test::has(log, "does not have the cluster key"));
  EXPECT_TRUE(test::has(log, "checksum does not match"));
}

}  // namespace
}  // namespace storyboard
