#include "common/net/channel.h"

#include <fmt/core.h>

#include <boost/asio/connect.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/write.hpp>
#include <optional>
#include <thread>

#include "common/base/text.h"

namespace storyboard {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;

struct Tls {
  explicit Tls(asio::ssl::context::method method) : context(method) {
    SSL_CTX_set_min_proto_version(context.native_handle(), TLS1_2_VERSION);
  }
  asio::ssl::context context;
};

namespace {

Endpoint endpoint_of(const tcp::endpoint& endpoint) {
  return {endpoint.address().to_string(), endpoint.port()};
}

void check_loaded(const error_code& error, std::string_view what, const std::string& path) {
  if (!error) return;
  const std::string reason =
      ::access(path.c_str(), R_OK) == 0 ? error.message() : "it cannot be read";
  throw Error(fmt::format("cannot use {} as {}: {}", printable(path), what, reason));
}

}  // namespace

std::shared_ptr<Tls> server_tls(const Credentials& credentials) {
  if (credentials.certificate_file.empty()) return nullptr;
  auto tls = std::make_shared<Tls>(asio::ssl::context::tls_server);
  error_code error;
  tls->context.use_certificate_chain_file(credentials.certificate_file, error);
  check_loaded(error, "a certificate", credentials.certificate_file);
  tls->context.use_private_key_file(credentials.key_file, asio::ssl::context::pem, error);
  check_loaded(error, "the certificate's key", credentials.key_file);
  return tls;
}

std::shared_ptr<Tls> client_tls(const Credentials& credentials) {
  if (!credentials.tls) return nullptr;
  auto tls = std::make_shared<Tls>(asio::ssl::context::tls_client);
  tls->context.set_verify_mode(asio::ssl::verify_peer);
  error_code error;
  if (credentials.ca_file.empty()) {
    tls->context.set_default_verify_paths(error);
  } else {
    tls->context.load_verify_file(credentials.ca_file, error);
  }
  check_loaded(error, "trusted certificates", credentials.ca_file);
  return tls;
}

/// Each channel has an event loop of its own, which runs only while its thread waits.
struct Channel::State {
  /// Gives `start` a handler for one operation, and waits for it.
  template <typename Start>
  std::pair<error_code, size_t> await(Deadline deadline, Start start) {
    std::optional<std::pair<error_code, size_t>> result;
    start([&result](error_code error, auto... value) {
      result.emplace(error, 0);
      if constexpr ((std::is_integral_v<decltype(value)> || ...)) result->second = (value + ...);
    });
    context.restart();
    while (!result && context.run_one_until(deadline) > 0) {
    }
    if (result) return *result;
    interrupt();
    error_code ignored;
    socket.cancel(ignored);
    context.restart();
    context.run();
    throw DeadlineExceeded("no answer in time");
  }

  void opened() {
    error_code ignored;
    socket.set_option(tcp::no_delay(true), ignored);
    socket.set_option(asio::socket_base::keep_alive(true), ignored);
    local = endpoint_of(socket.local_endpoint(ignored));
    remote = endpoint_of(socket.remote_endpoint(ignored));
  }

  void interrupt() { ::shutdown(socket.native_handle(), SHUT_RDWR); }

  void handshake(asio::ssl::stream_base::handshake_type role, Deadline deadline) {
    const error_code error =
        await(deadline, [&](auto done) { secure->async_handshake(role, done); }).first;
    if (!error) return;
    if (const long verdict = SSL_get_verify_result(secure->native_handle()); verdict != X509_V_OK) {
      throw NetworkError(fmt::format("its certificate is not trusted: {}",
                                     X509_verify_cert_error_string(verdict)));
    }
    throw NetworkError(
        fmt::format("the TLS handshake failed ({}); do both sides use TLS?", error.message()));
  }

  asio::io_context context{1};
  tcp::socket socket{context};
  std::shared_ptr<Tls> tls;
  std::optional<asio::ssl::stream<tcp::socket&>> secure;
  Endpoint local;
  Endpoint remote;
};

Channel::Channel() : state_(std::make_unique<State>()) {}
Channel::~Channel() = default;

std::unique_ptr<Channel> Channel::connect(const Endpoint& endpoint, std::shared_ptr<Tls> tls,
                                          Deadline deadline) {
  auto channel = std::make_unique<Channel>();
  State& state = *channel->state_;
  error_code error;
  for (const auto& address : tcp::resolver(state.context)
                                 .resolve(endpoint.host, std::to_string(endpoint.port),
                                          tcp::resolver::numeric_service, error)) {
    state.socket.close(error);
    error =
        state.await(deadline, [&](auto done) { state.socket.async_connect(address, done); }).first;
    if (!error) break;
  }
  if (error) throw NetworkError(error.message());
  state.opened();
  if (!tls) return channel;

  state.tls = std::move(tls);
  SSL* const ssl = state.secure.emplace(state.socket, state.tls->context).native_handle();
  const char* const host = endpoint.host.c_str();
  if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), host) != 1 &&
      (SSL_set1_host(ssl, host) != 1 || SSL_set_tlsext_host_name(ssl, host) != 1)) {
    throw NetworkError("its name cannot be checked against a certificate");
  }
  state.handshake(asio::ssl::stream_base::client, deadline);
  return channel;
}

void Channel::handshake_as_server(std::shared_ptr<Tls> tls, Deadline deadline) {
  if (!tls) return;
  state_->tls = std::move(tls);
  state_->secure.emplace(state_->socket, state_->tls->context);
  state_->handshake(asio::ssl::stream_base::server, deadline);
}

size_t Channel::read_some(std::span<char> out, Deadline deadline) {
  State& state = *state_;
  const auto buffer = asio::buffer(out.data(), out.size());
  const auto [error, count] = state.await(deadline, [&](auto done) {
    state.secure ? state.secure->async_read_some(buffer, done)
                 : state.socket.async_read_some(buffer, done);
  });
  // Messages carry their length, so a TLS stream that is cut short hides nothing.
  if (!error || error == asio::error::eof || error == asio::ssl::error::stream_truncated)
    return count;
  throw NetworkError(error.message());
}

void Channel::write(std::string_view bytes, Deadline deadline) {
  State& state = *state_;
  const auto buffer = asio::buffer(bytes.data(), bytes.size());
  const auto [error, count] = state.await(deadline, [&](auto done) {
    state.secure ? asio::async_write(*state.secure, buffer, done)
                 : asio::async_write(state.socket, buffer, done);
  });
  if (error) throw NetworkError(error.message());
}

void Channel::interrupt() { state_->interrupt(); }
const Endpoint& Channel::local() const { return state_->local; }
const Endpoint& Channel::remote() const { return state_->remote; }

struct Listener::State {
  asio::io_context context{1};
  tcp::acceptor acceptor{context};
  std::atomic<bool> closed = false;
};

Listener::Listener(const Endpoint& endpoint)
    : state_(std::make_unique<State>()), endpoint_(endpoint) {
  try {
    const auto addresses =
        tcp::resolver(state_->context)
            .resolve(endpoint.host, std::to_string(endpoint.port), tcp::resolver::numeric_service);
    state_->acceptor = tcp::acceptor(state_->context, addresses.begin()->endpoint());
    endpoint_.port = state_->acceptor.local_endpoint().port();
  } catch (const boost::system::system_error& error) {
    const std::string message =
        fmt::format("cannot listen on {}: {}", endpoint.text(), error.code().message());
    if (error.code() == boost::asio::error::address_in_use) throw AddressInUse(message);
    throw Error(message);
  }
}

Listener::~Listener() = default;

std::unique_ptr<Channel> Listener::accept() {
  while (!state_->closed) {
    try {
      auto channel = std::make_unique<Channel>();
      state_->acceptor.accept(channel->state_->socket);
      channel->state_->opened();
      return channel;
    } catch (const boost::system::system_error&) {
      // Closed, or out of descriptors for the moment.
      if (!state_->closed) std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
  }
  return nullptr;
}

void Listener::close() {
  state_->closed = true;
  ::shutdown(state_->acceptor.native_handle(), SHUT_RDWR);
}

}  // namespace storyboard
