#include "common/net/rpc.h"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <thrift/TProcessor.h>
#include <thrift/protocol/TBinaryProtocol.h>
#include <thrift/protocol/TCompactProtocol.h>
#include <thrift/transport/TBufferTransports.h>

namespace storyboard {
namespace {

using apache::thrift::TConfiguration;
using apache::thrift::protocol::TBinaryProtocol;
using apache::thrift::protocol::TCompactProtocol;
using apache::thrift::protocol::TProtocol;
using apache::thrift::protocol::TType;
using apache::thrift::transport::TMemoryBuffer;

constexpr size_t kHeaderBytes = 4;
constexpr size_t kFirstRead = 4096;
constexpr int32_t kLongestReply = 1 << 30;
/// Thrift makes room for a whole list before it reads any of it.
constexpr uint32_t kRequestElements = 200'000;
constexpr int32_t kLongestReplyList = 10'000'000;
constexpr size_t kKeptConnections = 16;

/// Splits what arrives into frames. It holds no more than twice what has really been sent.
class FrameInput {
 public:
  FrameInput(Channel& channel, size_t limit) : channel_(&channel), limit_(limit) {}

  /// Waits for the next frame to begin. False if the other side closes instead.
  bool wait(Deadline deadline) { return !bytes_.empty() || receive(kFirstRead, deadline); }

  std::string take(Deadline deadline, const AdmitReply& admit = {}) {
    fill(kHeaderBytes, deadline);
    uint32_t length = 0;
    std::memcpy(&length, bytes_.data(), sizeof length);
    length = ntohl(length);
    if (length == 0 || length > limit_) {
      throw NetworkError(
          fmt::format("a frame declares {} bytes, and the limit is {}; is the other side "
                      "speaking framed Thrift, with TLS on both sides or on neither?",
                      length, limit_));
    }
    if (admit) admit(length);
    fill(kHeaderBytes + length, deadline);
    std::string frame = std::exchange(bytes_, bytes_.substr(kHeaderBytes + length));
    frame.resize(kHeaderBytes + length);
    return frame.erase(0, kHeaderBytes);
  }

 private:
  bool receive(size_t most, Deadline deadline) {
    const size_t held = bytes_.size();
    bytes_.resize(held + most);
    bytes_.resize(held + channel_->read_some(std::span(bytes_).subspan(held), deadline));
    return bytes_.size() > held;
  }

  void fill(size_t size, Deadline deadline) {
    while (bytes_.size() < size) {
      if (!receive(std::min(size - bytes_.size(), 16 * kFirstRead), deadline)) {
        throw NetworkError("the connection closed in the middle of a frame");
      }
    }
  }

  Channel* channel_;
  size_t limit_;
  std::string bytes_;
};

/// Limits the elements of all containers together. Thrift's own limit is for each, and an element
/// of one byte can take hundreds in memory.
template <typename Protocol>
class Rationed final : public Protocol {
 public:
  using Protocol::Protocol;

  uint32_t readListBegin_virt(TType& type, uint32_t& size) override {
    return take(Protocol::readListBegin_virt(type, size), size);
  }
  uint32_t readMapBegin_virt(TType& key, TType& value, uint32_t& size) override {
    return take(Protocol::readMapBegin_virt(key, value, size), size);
  }

 private:
  uint32_t take(uint32_t bytes, const uint32_t& elements) {
    if (elements > left_) throw NetworkError("a request has too many elements");
    left_ -= elements;
    return bytes;
  }

  uint32_t left_ = kRequestElements;
};

std::shared_ptr<TConfiguration> unlimited() { return std::make_shared<TConfiguration>(INT32_MAX); }

/// A buffer for a frame, with room for its header.
void start_frame(TMemoryBuffer& buffer) {
  buffer.write(std::array<uint8_t, kHeaderBytes>{}.data(), kHeaderBytes);
}

std::string_view finish_frame(TMemoryBuffer& buffer) {
  uint8_t* bytes = nullptr;
  uint32_t size = 0;
  buffer.getBuffer(&bytes, &size);
  const uint32_t length = htonl(size - static_cast<uint32_t>(kHeaderBytes));
  std::memcpy(bytes, &length, sizeof length);
  return {reinterpret_cast<const char*>(bytes), size};
}

void answer_frame(apache::thrift::TProcessor& processor, std::string& frame,
                  const std::shared_ptr<TMemoryBuffer>& reply) {
  const auto size = static_cast<int32_t>(frame.size());
  const bool compact = static_cast<uint8_t>(frame[0]) == 0x82;
  const auto speak =
      [&](const std::shared_ptr<TMemoryBuffer>& buffer) -> std::shared_ptr<TProtocol> {
    if (compact) return std::make_shared<Rationed<TCompactProtocol>>(buffer, size, size);
    return std::make_shared<Rationed<TBinaryProtocol>>(buffer, size, size, true, true);
  };
  const auto request = std::make_shared<TMemoryBuffer>(reinterpret_cast<uint8_t*>(frame.data()),
                                                       size, TMemoryBuffer::OBSERVE, unlimited());
  start_frame(*reply);
  if (!processor.process(speak(request), speak(reply), nullptr))
    throw NetworkError("a frame is not a call");
}

}  // namespace

Server::Protocol thrift_protocol(std::shared_ptr<apache::thrift::TProcessor> processor) {
  return [processor = std::move(processor)](Server::Session& session) {
    const ServerLimits& limits = session.limits();
    FrameInput input(session.channel(), limits.request_bytes);
    while (input.wait(Clock::now() + limits.idle)) {
      std::string frame = input.take(Clock::now() + limits.transfer);
      if (!session.begin_request()) return;
      const auto reply = std::make_shared<TMemoryBuffer>();
      answer_frame(*processor, frame, reply);
      session.channel().write(finish_frame(*reply), Clock::now() + limits.transfer);
      if (!session.end_request()) return;
    }
  };
}

/// Collects a call, and when flushed holds the reply in its place.
class RpcClient::Transport final : public TMemoryBuffer {
 public:
  Transport(RpcClient& client, Deadline deadline, AdmitReply admit)
      : TMemoryBuffer(unlimited()),
        client_(&client),
        deadline_(deadline),
        admit_(std::move(admit)) {
    start_frame(*this);
  }

  void flush() override {
    reply_ = client_->exchange(finish_frame(*this), deadline_, admit_);
    resetBuffer(reinterpret_cast<uint8_t*>(reply_.data()), static_cast<uint32_t>(reply_.size()));
  }

 private:
  RpcClient* client_;
  Deadline deadline_;
  AdmitReply admit_;
  std::string reply_;
};

RpcClient::RpcClient(Endpoint endpoint, const Credentials& credentials)
    : endpoint_(std::move(endpoint)), tls_(client_tls(credentials)) {
  credentials.check_calling(endpoint_);
}

std::shared_ptr<TProtocol> RpcClient::protocol(Deadline deadline, AdmitReply admit) {
  return std::make_shared<TBinaryProtocol>(
      std::make_shared<Transport>(*this, deadline, std::move(admit)), kLongestReply,
      kLongestReplyList, true, true);
}

std::string RpcClient::local_host() {
  const std::lock_guard lock(mutex_);
  return local_host_;
}

std::string RpcClient::exchange(std::string_view frame, Deadline deadline,
                                const AdmitReply& admit) {
  std::unique_ptr<Channel> kept;
  if (const std::lock_guard lock(mutex_); !idle_.empty()) {
    kept = std::move(idle_.back());
    idle_.pop_back();
  }
  try {
    try {
      if (kept) return exchange_on(std::move(kept), frame, deadline, admit);
    } catch (const NetworkError&) {
      // The server restarted, or closed a connection that was idle.
    }
    return exchange_on(Channel::connect(endpoint_, tls_, deadline), frame, deadline, admit);
  } catch (const NetworkError& error) {
    throw NetworkError(fmt::format("cannot reach {}: {}", endpoint_.text(), error.what()));
  } catch (const DeadlineExceeded&) {
    throw DeadlineExceeded(fmt::format("{} did not answer in time", endpoint_.text()));
  }
}

std::string RpcClient::exchange_on(std::unique_ptr<Channel> channel, std::string_view frame,
                                   Deadline deadline, const AdmitReply& admit) {
  FrameInput input(*channel, kLongestReply);
  const auto ask = [&] {
    try {
      channel->write(frame, deadline);
      return input.wait(deadline);
    } catch (const NetworkError&) {
      return false;
    }
  };
  if (!ask()) {
    throw NetworkError(fmt::format(
        "it closed the connection. It may {}be stopping or full, or the request too large",
        tls_ ? "" : "need TLS, "));
  }
  std::string reply = input.take(deadline, admit);
  const std::lock_guard lock(mutex_);
  local_host_ = channel->local().host;
  if (idle_.size() < kKeptConnections) idle_.push_back(std::move(channel));
  return reply;
}

}  // namespace storyboard
