#include "common/s3/downloads.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cassert>
#include <deque>
#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include "common/base/text.h"
#include "common/s3/client.h"

namespace storyboard {
namespace {

constexpr int64_t kKeptBytes = 64 * kMiB;
/// What a download costs beside its bytes, roughly.
constexpr int64_t kOverhead = kKiB;
constexpr int kMostThreads = 32;

std::string fetch(const ListedObject& object, int64_t begin, int64_t end) {
  S3Request request{"GET", object.path, "read"};
  request.headers = {fmt::format("range: bytes={}-{}", begin, end - 1)};
  request.most_bytes = end - begin;
  const bool is_input = !object.version.empty();
  // A process has one endpoint, so what one request learns of its store holds for the rest.
  static std::atomic<bool> wants_bare_etags = false;
  bool is_bare = is_input && wants_bare_etags;
  request.expected = {416};
  if (is_input) {
    request.headers.push_back(if_match(object.version, is_bare));
    request.expected = {404, 412, 416};
  }
  WebReply reply = send(request);
  if (reply.status == 412 && !std::exchange(is_bare, true)) {
    request.headers.back() = if_match(object.version, true);
    reply = send(request);
  }
  // The reply's own ETag shows whether the store has heeded a condition without quotes.
  const bool fits = reply.status < 300 && size_of(reply) == object.bytes &&
                    std::ssize(reply.body) == end - begin &&
                    (!is_bare || if_match(reply.header("etag"), true) == request.headers.back());
  if (fits && is_bare) wants_bare_etags = true;
  if (is_input && !fits) {
    throw UnsettledInput(
        fmt::format("{} was replaced or removed while it was read", printable(object.path)));
  }
  if (!fits) {
    throw DamagedData(fmt::format("{} is damaged: it does not have the {} bytes that were written",
                                  printable(object.path), object.bytes));
  }
  return std::move(reply.body);
}

/// Runs jobs in their order, on threads that end when there is none.
class Background {
 public:
  void add(std::function<void()> job) {
    const std::lock_guard lock(mutex_);
    jobs_.push_back(std::move(job));
    if (threads_ == kMostThreads) return;
    std::thread([this] { work(); }).detach();
    ++threads_;
  }

 private:
  void work() {
    std::unique_lock lock(mutex_);
    for (; !jobs_.empty(); lock.lock()) {
      const std::function<void()> job = std::move(jobs_.front());
      jobs_.pop_front();
      lock.unlock();
      job();
    }
    --threads_;
  }

  std::mutex mutex_;
  std::deque<std::function<void()>> jobs_;
  int threads_ = 0;
};

class Downloads {
 public:
  std::shared_ptr<const Download> find(const ListedObject& object, int64_t offset) {
    const std::lock_guard lock(mutex_);
    return use({id_of(object), offset});
  }

  std::shared_ptr<const Download> start(const ListedObject& object, int64_t offset, int64_t begin,
                                        int64_t end, bool is_urgent) {
    const std::string id = id_of(object);
    std::unique_lock lock(mutex_);
    if (auto download = use({id, offset})) return download;
    const auto next = index_.upper_bound({id, offset});
    if (next != index_.end() && next->first.first == id)
      end = std::min(end, next->second->download->begin);
    if (next != index_.begin() && std::prev(next)->first.first == id)
      begin = std::max(begin, std::prev(next)->first.second);

    assert(begin <= offset && offset < end && end <= object.bytes);
    const Key key(id, end);
    const auto task = std::make_shared<std::packaged_task<std::string()>>([=, this] {
      try {
        return fetch(object, begin, end);
      } catch (...) {
        const std::lock_guard forgetting(mutex_);
        if (index_.contains(key)) drop(index_[key]);
        throw;
      }
    });
    auto download = std::make_shared<const Download>(Download{begin, end, task->get_future()});
    index_[key] = by_use_.insert(by_use_.end(), {key, download});
    bytes_ += end - begin + kOverhead;
    for (auto old = by_use_.begin(); bytes_ > kKeptBytes && old != by_use_.end();)
      old->download.use_count() == 1 ? drop(old++) : static_cast<void>(++old);
    lock.unlock();

    is_urgent ? (*task)() : background_.add([task] { (*task)(); });
    return download;
  }

 private:
  using Key = std::pair<std::string, int64_t>;  // an object, and where a download of it ends
  struct Kept {
    Key key;
    std::shared_ptr<const Download> download;
  };

  static std::string id_of(const ListedObject& object) {
    return fmt::format("{} {} {}", object.bytes, object.version, object.path);
  }

  /// The download with the byte at that place.
  std::shared_ptr<const Download> use(const Key& place) {
    const auto found = index_.upper_bound(place);
    if (found == index_.end() || found->first.first != place.first ||
        found->second->download->begin > place.second)
      return nullptr;
    by_use_.splice(by_use_.end(), by_use_, found->second);
    return found->second->download;
  }

  void drop(std::list<Kept>::iterator kept) {
    bytes_ -= kept->download->end - kept->download->begin + kOverhead;
    index_.erase(kept->key);
    by_use_.erase(kept);
    assert(bytes_ >= 0 && index_.size() == by_use_.size());
  }

  std::mutex mutex_;
  std::list<Kept> by_use_;
  std::map<Key, std::list<Kept>::iterator> index_;
  int64_t bytes_ = 0;
  Background background_;
};

/// Never destroyed, since a process that ends does not wait for what it fetched ahead.
Downloads& downloads() {
  static auto* const kDownloads = new Downloads();
  return *kDownloads;
}

}  // namespace

std::shared_ptr<const Download> find_download(const ListedObject& object, int64_t offset) {
  return downloads().find(object, offset);
}

std::shared_ptr<const Download> fetch_download(const ListedObject& object, int64_t offset,
                                               int64_t begin, int64_t end, bool is_urgent) {
  return downloads().start(object, offset, begin, end, is_urgent);
}

}  // namespace storyboard
