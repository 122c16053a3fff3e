#include "common/net/message_loop.h"

#include <fmt/core.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <deque>
#include <map>
#include <thread>
#include <zmq_addon.hpp>

#include "common/base/bytes.h"
#include "common/base/checksum.h"
#include "common/net/log.h"

namespace storyboard {
namespace {

namespace asio = boost::asio;
using namespace std::chrono_literals;
using Parts = std::vector<zmq::message_t>;

constexpr int64_t kLongestMessage = int64_t{256} << 20;
constexpr int kQueueLength = 64;
/// Messages taken from one socket before the others get a turn.
constexpr int kBurst = 64;
constexpr size_t kChecksumBytes = 8;

/// A ZeroMQ socket that wakes the event loop. Used on that loop only.
class Socket : public std::enable_shared_from_this<Socket> {
 public:
  using Receiver = std::function<void(Socket&, Parts&)>;

  Socket(asio::io_context& context, zmq::socket_t socket, Receiver receiver)
      : socket_(std::move(socket)),
        receiver_(std::move(receiver)),
        signal_(context, socket_.get(zmq::sockopt::fd)),
        retry_(context) {}
  ~Socket() { close(); }

  zmq::socket_t& raw() { return socket_; }

  void close() {
    if (signal_.is_open()) signal_.release();  // the descriptor is ZeroMQ's
    socket_.close();
  }

  void send(const std::string& peer, std::string message, bool replace) {
    std::deque<std::string>& queue = waiting_[peer];
    if (replace) queue.clear();
    queue.push_back(std::move(message));
    pump();
  }

  /// The descriptor signals changes only, and any call on the socket may swallow a signal. So the
  /// socket's own events are asked for after everything else, and it is waited on only if none.
  void pump() {
    if (!socket_) return;
    flush();
    for (int turn = 0; has_input(); ++turn) {
      if (turn == kBurst)
        return asio::post(signal_.get_executor(), [self = shared_from_this()] { self->pump(); });
      Parts parts;
      if (zmq::recv_multipart(socket_, std::back_inserter(parts), zmq::recv_flags::dontwait))
        receiver_(*this, parts);
    }
    if (!std::exchange(watching_, true)) {
      signal_.async_wait(asio::posix::descriptor_base::wait_read, resume(&Socket::watching_));
    }
    // A ROUTER does not tell when one particular peer has room again.
    if (!waiting_.empty() && !std::exchange(retrying_, true)) {
      retry_.expires_after(5ms);
      retry_.async_wait(resume(&Socket::retrying_));
    }
  }

 private:
  bool has_input() { return (socket_.get(zmq::sockopt::events) & ZMQ_POLLIN) != 0; }

  std::function<void(boost::system::error_code)> resume(bool Socket::*flag) {
    return [self = shared_from_this(), flag](boost::system::error_code /*error*/) {
      (*self).*flag = false;
      self->pump();
    };
  }

  /// False if the peer's queue is full.
  bool try_send(const std::string& peer, const std::string& message) {
    constexpr auto kNow = zmq::send_flags::dontwait;
    if (!peer.empty() && !socket_.send(zmq::buffer(peer), kNow | zmq::send_flags::sndmore))
      return false;
    return socket_.send(zmq::buffer(message), kNow).has_value();
  }

  void flush() {
    for (auto& [peer, queue] : waiting_) {
      try {
        while (!queue.empty() && try_send(peer, queue.front())) queue.pop_front();
      } catch (const zmq::error_t& error) {
        if (error.num() == EHOSTUNREACH) queue.clear();  // the peer is gone
      }
    }
    std::erase_if(waiting_, [](const auto& entry) { return entry.second.empty(); });
  }

  zmq::socket_t socket_;
  Receiver receiver_;
  asio::posix::stream_descriptor signal_;
  asio::steady_timer retry_;
  std::map<std::string, std::deque<std::string>> waiting_;
  bool watching_ = false;
  bool retrying_ = false;
};

void deliver(const MessageLoop::Handler& handler, const Parts& parts) {
  const std::string_view bytes = parts.back().to_string_view();
  const std::string_view message =
      bytes.substr(0, bytes.size() - std::min(bytes.size(), kChecksumBytes));
  try {
    if (ByteReader(bytes.substr(message.size())).fixed64() != checksum(message))
      throw DamagedData("its checksum does not match");
    handler(parts.size() > 1 ? parts[0].to_string() : "", message);
  } catch (const std::exception& error) {
    log_warning("message_dropped", {{"reason", error.what()}});
  }
}

/// ZAP, ZeroMQ's RFC 27. Without it CURVE would encrypt, but admit anyone who knows the public key.
void authenticate(const ClusterKey& key, Socket& socket, const Parts& request) {
  std::array<char, 41> offered{};
  const bool admitted =
      request.size() == 7 && request[6].size() == 32 &&
      key.public_key() == zmq_z85_encode(offered.data(), request[6].data<uint8_t>(), 32);
  if (!admitted)
    log_warning("node_refused", {{"address", request.at(3).to_string()},
                                 {"reason", "it does not have the cluster key"}});
  const std::array<std::string, 6> reply = {"1.0",
                                            request.at(1).to_string(),
                                            admitted ? "200" : "400",
                                            admitted ? "" : "not the cluster key",
                                            "",
                                            ""};
  for (const std::string& part : reply) {
    socket.raw().send(zmq::buffer(part),
                      &part == &reply.back() ? zmq::send_flags::none : zmq::send_flags::sndmore);
  }
}

}  // namespace

class MessageLoop::State {
 public:
  explicit State(std::optional<ClusterKey> key) : key_(std::move(key)) {
    zmq_.set(zmq::ctxopt::max_sockets, 16'384);
    if (key_) {
      zmq::socket_t zap(zmq_, zmq::socket_type::rep);
      zap.set(zmq::sockopt::linger, 0);
      zap.bind("inproc://zeromq.zap.01");
      adopt(std::move(zap),
            [this](Socket& socket, Parts& request) { authenticate(*key_, socket, request); });
    }
    thread_ = std::thread([this, work = asio::make_work_guard(context_)] { context_.run(); });
  }

  ~State() {
    stop();
    for (const auto& [id, socket] : sockets_) socket->close();
  }

  void stop() {
    context_.stop();
    if (thread_.joinable()) thread_.join();
    others_.stop();
    others_.join();
  }

  zmq::socket_t make_socket(const Endpoint& endpoint, bool listening) {
    zmq::socket_t socket(zmq_, listening ? zmq::socket_type::router : zmq::socket_type::dealer);
    socket.set(zmq::sockopt::linger, 0);
    socket.set(zmq::sockopt::maxmsgsize, kLongestMessage);
    socket.set(zmq::sockopt::sndhwm, kQueueLength);
    socket.set(zmq::sockopt::rcvhwm, kQueueLength);
    socket.set(zmq::sockopt::tcp_keepalive, 1);
    socket.set(zmq::sockopt::ipv6, endpoint.host.find(':') != std::string::npos);
    // Without this a ROUTER drops what does not fit its queue, and says nothing.
    if (listening) socket.set(zmq::sockopt::router_mandatory, true);
    if (!key_) return socket;
    if (listening) {
      socket.set(zmq::sockopt::zap_domain, "storyboard");
      socket.set(zmq::sockopt::curve_server, true);
    } else {
      socket.set(zmq::sockopt::curve_serverkey, key_->public_key());
      socket.set(zmq::sockopt::curve_publickey, key_->public_key());
    }
    socket.set(zmq::sockopt::curve_secretkey, key_->secret_key());
    return socket;
  }

  SocketId adopt(zmq::socket_t raw, Socket::Receiver receiver) {
    const SocketId id = ++last_id_;
    asio::post(context_,
               [this, id,
                socket = std::make_shared<Socket>(context_, std::move(raw), std::move(receiver))] {
                 (sockets_[id] = socket)->pump();
               });
    return id;
  }

  void with_socket(SocketId id, std::function<void(Socket&)> action) {
    asio::post(context_, [this, id, action = std::move(action)] {
      const auto found = sockets_.find(id);
      if (found == sockets_.end()) return;
      action(*found->second);
      if (!found->second->raw()) sockets_.erase(found);
    });
  }

  void send(SocketId id, std::string peer, std::string message, bool replace) {
    put_fixed64(message, checksum(message));
    with_socket(
        id, [peer = std::move(peer), message = std::move(message),
             replace](Socket& socket) mutable { socket.send(peer, std::move(message), replace); });
  }

  void repeat(std::chrono::milliseconds interval, std::function<void()> action) {
    const auto timer = std::make_shared<asio::steady_timer>(context_, interval);
    timer->async_wait([this, timer, interval,
                       action = std::move(action)](boost::system::error_code /*error*/) mutable {
      action();
      repeat(interval, std::move(action));
    });
  }

  asio::io_context& context() { return context_; }
  asio::thread_pool& others() { return others_; }

 private:
  std::optional<ClusterKey> key_;
  zmq::context_t zmq_;
  asio::io_context context_{1};
  asio::thread_pool others_{2};
  std::map<SocketId, std::shared_ptr<Socket>> sockets_;
  std::atomic<SocketId> last_id_ = 0;
  std::thread thread_;
};

MessageLoop::MessageLoop(std::optional<ClusterKey> key)
    : state_(std::make_unique<State>(std::move(key))) {}
MessageLoop::~MessageLoop() = default;

MessageLoop::SocketId MessageLoop::listen(Endpoint& endpoint, Handler handler) {
  try {
    asio::ip::tcp::resolver resolver(state_->context());
    const Endpoint numeric{
        resolver.resolve(endpoint.host, "0").begin()->endpoint().address().to_string(),
        endpoint.port};
    zmq::socket_t socket = state_->make_socket(numeric, true);
    socket.bind("tcp://" + numeric.text());
    const std::string bound = socket.get(zmq::sockopt::last_endpoint);
    endpoint = {numeric.host, static_cast<uint16_t>(std::stoi(bound.substr(bound.rfind(':') + 1)))};
    return state_->adopt(std::move(socket),
                         [handler = std::move(handler)](Socket& /*socket*/, Parts& parts) {
                           deliver(handler, parts);
                         });
  } catch (const std::exception& error) {
    throw Error(fmt::format("cannot listen on {}: {}", endpoint.text(), error.what()));
  }
}

MessageLoop::SocketId MessageLoop::connect(const Endpoint& endpoint, Handler handler) {
  try {
    zmq::socket_t socket = state_->make_socket(endpoint, false);
    socket.connect("tcp://" + endpoint.text());
    return state_->adopt(std::move(socket),
                         [handler = std::move(handler)](Socket& /*socket*/, Parts& parts) {
                           deliver(handler, parts);
                         });
  } catch (const zmq::error_t& error) {
    throw NetworkError(fmt::format("cannot connect to {}: {}", endpoint.text(), error.what()));
  }
}

void MessageLoop::close(SocketId socket) {
  state_->with_socket(socket, [](Socket& open) { open.close(); });
}

void MessageLoop::send(SocketId socket, std::string peer, std::string message) {
  state_->send(socket, std::move(peer), std::move(message), false);
}

void MessageLoop::send_latest(SocketId socket, std::string peer, std::string message) {
  state_->send(socket, std::move(peer), std::move(message), true);
}

void MessageLoop::every(std::chrono::milliseconds interval, std::function<void()> action) {
  state_->repeat(interval, std::move(action));
}
void MessageLoop::offload(std::function<void()> work) {
  asio::post(state_->others(), std::move(work));
}
void MessageLoop::stop() { state_->stop(); }

}  // namespace storyboard
