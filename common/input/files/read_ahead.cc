#include <array>
#include <condition_variable>
#include <cstring>
#include <exception>
#include <mutex>
#include <thread>

#include "common/base/units.h"
#include "common/input/files/byte_stream.h"

namespace storyboard {
namespace {

class ReadAhead final : public ByteStream {
 public:
  explicit ReadAhead(Stream bytes) : bytes_(std::move(bytes)), thread_([this] { fill(); }) {}

  ~ReadAhead() override {
    change([&] { is_closed_ = true; });
    thread_.join();
  }

  size_t read(std::span<char> out) override {
    size_t filled = 0;
    while (filled < out.size()) {
      const Buffer& buffer = current();
      if (buffer.failure) std::rethrow_exception(buffer.failure);
      const size_t length = std::min(buffer.size - offset_, out.size() - filled);
      std::memcpy(&out[filled], buffer.bytes.get() + offset_, length);
      filled += length;
      offset_ += length;
      if (offset_ == buffer.size && buffer.size < kBufferBytes) break;
      if (offset_ < kBufferBytes) continue;
      offset_ = 0;
      change([&] { ++taken_; });
    }
    return filled;
  }

 private:
  static constexpr size_t kBufferBytes = 256 * kKiB;
  static constexpr size_t kBuffers = 8;

  /// One that is not full is the last.
  struct Buffer {
    std::unique_ptr<char[]> bytes = std::make_unique_for_overwrite<char[]>(kBufferBytes);
    size_t size = 0;
    std::exception_ptr failure;
  };

  template <typename Change>
  void change(Change change) {
    const std::lock_guard lock(mutex_);
    change();
    changed_.notify_one();
  }

  const Buffer& current() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return taken_ < filled_; });
    return buffers_[taken_ % kBuffers];
  }

  /// Null once nobody reads any more.
  Buffer* free_buffer() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return is_closed_ || filled_ - taken_ < kBuffers; });
    return is_closed_ ? nullptr : &buffers_[filled_ % kBuffers];
  }

  void fill() {
    while (Buffer* const buffer = free_buffer()) {
      buffer->size = 0;
      try {
        buffer->size = bytes_->read({buffer->bytes.get(), kBufferBytes});
      } catch (...) {
        buffer->failure = std::current_exception();
      }
      const bool is_last = buffer->size < kBufferBytes;
      change([&] { ++filled_; });
      if (is_last) return;
    }
  }

  Stream bytes_;
  std::array<Buffer, kBuffers> buffers_;
  size_t offset_ = 0;  // in the current buffer

  std::mutex mutex_;
  std::condition_variable changed_;
  size_t filled_ = 0;
  size_t taken_ = 0;
  bool is_closed_ = false;

  std::thread thread_;
};

}  // namespace

Stream read_ahead(Stream bytes) { return std::make_unique<ReadAhead>(std::move(bytes)); }

}  // namespace storyboard
