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

  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;

  size_t read(std::span<char> out) override {
    size_t filled = 0;
    while (filled < out.size()) {
      const Piece& piece = current();
      if (piece.failure) std::rethrow_exception(piece.failure);
      const size_t length = std::min(piece.size - offset_, out.size() - filled);
      std::memcpy(&out[filled], piece.bytes.get() + offset_, length);
      filled += length;
      offset_ += length;
      if (offset_ == piece.size && piece.size < kPieceBytes) break;
      if (offset_ < kPieceBytes) continue;
      offset_ = 0;
      change([&] { ++taken_; });
    }
    return filled;
  }

 private:
  static constexpr size_t kPieceBytes = 256 * kKiB;
  static constexpr size_t kPieces = 8;

  /// One that is not full is the last.
  struct Piece {
    std::unique_ptr<char[]> bytes = std::make_unique_for_overwrite<char[]>(kPieceBytes);
    size_t size = 0;
    std::exception_ptr failure;
  };

  template <typename Change>
  void change(Change change) {
    const std::lock_guard lock(mutex_);
    change();
    changed_.notify_one();
  }

  const Piece& current() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return taken_ < filled_; });
    return pieces_[taken_ % kPieces];
  }

  /// Null once nobody reads any more.
  Piece* free_piece() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return is_closed_ || filled_ - taken_ < kPieces; });
    return is_closed_ ? nullptr : &pieces_[filled_ % kPieces];
  }

  void fill() {
    while (Piece* const piece = free_piece()) {
      piece->size = 0;
      try {
        piece->size = bytes_->read({piece->bytes.get(), kPieceBytes});
      } catch (...) {
        piece->failure = std::current_exception();
      }
      const bool is_last = piece->size < kPieceBytes;
      change([&] { ++filled_; });
      if (is_last) return;
    }
  }

  Stream bytes_;
  std::array<Piece, kPieces> pieces_;
  size_t offset_ = 0;  // in the current piece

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
