#include "worker/node/transfer.h"

#include <fmt/core.h>

#include <deque>

#include "common/base/units.h"
#include "common/base/wire.h"

namespace storyboard {
namespace {

using namespace std::chrono_literals;

constexpr int64_t kChunkBytes = 256 * kKiB;
constexpr size_t kChunksInFlight = 8;

}  // namespace

void answer_read(MessageLoop& loop, MessageLoop::SocketId socket, const std::string& peer,
                 const idl::Read& read, std::function<std::shared_ptr<const Source>()> open) {
  loop.offload([&loop, socket, peer, read, open = std::move(open)] {
    idl::Message reply;
    reply.__isset.chunk = true;
    reply.chunk.id = read.id;
    try {
      const idl::BlobRange& range = read.range;
      if (range.start < 0 || range.stop < range.start || range.stop - range.start > kChunkBytes)
        throw Error("a read is out of range");
      reply.chunk.data = open()->read_string(range.start, range.stop - range.start);
    } catch (const std::exception& error) {
      reply.chunk.error = error.what();
    }
    loop.send(socket, peer, to_wire(reply));
  });
}

/// One fetch's use of a link, and its reads that have not been answered.
class Fetcher::Exchange {
 public:
  Exchange(Fetcher& fetcher, const std::string& address) : fetcher_(&fetcher), address_(address) {
    const std::lock_guard lock(fetcher.mutex_);
    if (!fetcher.links_.contains(address)) {
      const auto receive = [&fetcher](const std::string& /*peer*/, std::string_view bytes) {
        fetcher.receive(bytes);
      };
      fetcher.links_[address] = {fetcher.loop_->connect(Endpoint::parse(address), receive)};
    }
    link_ = &fetcher.links_[address];
    ++link_->users;
  }

  ~Exchange() {
    const std::lock_guard lock(fetcher_->mutex_);
    for (const int64_t id : asked_) fetcher_->pending_.erase(id);
    // After a partition, TCP would take its time to notice that the way is open again.
    if (--link_->users > 0 || !link_->suspect) return;
    fetcher_->loop_->close(link_->socket);
    fetcher_->links_.erase(address_);
  }
  Exchange(const Exchange&) = delete;
  Exchange& operator=(const Exchange&) = delete;

  size_t in_flight() const { return asked_.size(); }

  void ask(idl::Read read) {
    const std::lock_guard lock(fetcher_->mutex_);
    read.id = asked_.emplace_back(++fetcher_->last_id_);
    fetcher_->pending_[read.id];
    idl::Message message;
    message.__set_wanted(read);
    fetcher_->loop_->send(link_->socket, "", to_wire(message));
  }

  std::string take(Deadline deadline, const std::atomic<bool>& cancelled) {
    std::unique_lock lock(fetcher_->mutex_);
    std::optional<idl::Chunk>& chunk = fetcher_->pending_[asked_.front()];
    while (!chunk) {
      if (cancelled || Clock::now() > deadline) {
        link_->suspect = true;
        if (cancelled) throw Cancelled();
        throw NetworkError(fmt::format("{} does not answer", address_));
      }
      fetcher_->arrived_.wait_for(lock, 20ms);
    }
    if (!chunk->error.empty())
      throw NetworkError(fmt::format("{} answered: {}", address_, chunk->error));
    std::string data = std::move(chunk->data);
    fetcher_->pending_.erase(asked_.front());
    asked_.pop_front();
    return data;
  }

 private:
  Fetcher* fetcher_;
  std::string address_;
  Link* link_;
  std::deque<int64_t> asked_;
};

void Fetcher::fetch(const std::string& address, idl::Read read, std::chrono::milliseconds patience,
                    const std::atomic<bool>& cancelled,
                    absl::FunctionRef<void(std::string_view)> sink) {
  Exchange exchange(*this, address);
  const int64_t end = read.range.stop;
  for (int64_t received = read.range.start; received < end;) {
    for (; read.range.start < end && exchange.in_flight() < kChunksInFlight;
         read.range.start = read.range.stop) {
      read.range.stop = std::min(end, read.range.start + kChunkBytes);
      exchange.ask(read);
    }
    const std::string data = exchange.take(Clock::now() + patience, cancelled);
    if (std::ssize(data) != std::min(kChunkBytes, end - received))
      throw NetworkError(fmt::format("{} sent a chunk of the wrong size", address));
    sink(data);
    received += std::ssize(data);
  }
}

void Fetcher::receive(std::string_view bytes) {
  idl::Message message;
  from_wire(bytes, message);
  const std::lock_guard lock(mutex_);
  const auto waiting = pending_.find(message.chunk.id);
  if (waiting == pending_.end()) return;
  waiting->second = std::move(message.chunk);
  arrived_.notify_all();
}

void Fetcher::hang_up() {
  const std::lock_guard lock(mutex_);
  std::erase_if(links_, [&](const auto& entry) {
    if (entry.second.users == 0) loop_->close(entry.second.socket);
    return entry.second.users == 0;
  });
}

}  // namespace storyboard
