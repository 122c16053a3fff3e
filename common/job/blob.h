#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "common/base/bytes.h"
#include "common/job/blob_pool.h"

namespace storyboard {

/// Bytes that one task wrote and others read. Immutable, and safe to share between threads. The
/// pool outlives it.
class Blob final : public Source {
 public:
  explicit Blob(BlobPool& pool) : pool_(&pool) {}
  ~Blob() override {
    pool_->release(slots_);
    pool_->give_up(-std::ssize(small_));
  }
  Blob(const Blob&) = delete;
  Blob& operator=(const Blob&) = delete;

  int64_t size() const override { return size_; }
  void read(int64_t offset, std::span<char> out) const override;

 private:
  friend class BlobWriter;

  BlobPool* pool_;
  std::vector<BlobPool::Slot> slots_;
  std::string small_;  // in place of slots, for a blob that would leave most of one empty
  int64_t size_ = 0;
};

/// A range of a blob's bytes, which keeps the blob alive.
struct BlobView {
  BlobView() = default;
  explicit BlobView(std::shared_ptr<const Source> whole)
      : blob(std::move(whole)), end(blob->size()) {}

  std::string read_all() const { return blob->read_string(begin, end - begin); }

  std::shared_ptr<const Source> blob;
  int64_t begin = 0;
  int64_t end = 0;
};

inline bool has_bytes(std::span<const BlobView> blobs) {
  return std::ranges::any_of(blobs, [](const BlobView& blob) { return blob.end > blob.begin; });
}

class BlobWriter {
 public:
  explicit BlobWriter(BlobPool& pool) : blob_(std::make_shared<Blob>(pool)) {}

  /// Small things are best appended here with the put_ functions, followed by settle().
  std::string& buffer() { return buffer_; }
  void settle() {
    if (buffer_.size() >= BlobPool::kSlotBytes / 2) flush();
  }

  void append(std::string_view bytes);
  /// Does what put_string() does.
  void string(std::string_view bytes) { put_all(*this, bytes); }

  int64_t size() const { return blob_->size_ + std::ssize(buffer_); }
  std::shared_ptr<const Blob> finish() &&;

 private:
  void flush();
  void store(std::string_view bytes);

  std::shared_ptr<Blob> blob_;
  std::string buffer_;
};

/// Reads a view from start to end. Throws DamagedData rather than read past it.
class BlobReader {
 public:
  explicit BlobReader(BlobView view, int64_t buffer_bytes = 16 * kKiB);

  bool done() const { return remaining() == 0; }
  int64_t remaining() const { return view_.end - position(); }
  /// Where the next byte is in the blob.
  int64_t position() const { return filled_to_ - static_cast<int64_t>(filled_ - next_); }
  /// The part of the blob from `begin` to position().
  BlobView since(int64_t begin) const;

  uint8_t byte() {
    if (next_ == filled_) refill();
    return static_cast<uint8_t>(buffer_[next_++]);
  }
  uint64_t varint() { return read_varint(*this); }
  int64_t signed_varint() { return unzigzag(varint()); }
  /// A number of things that take at least a byte each, and so is safe to allocate for.
  size_t count();
  void string(std::string& out) { read_all(*this, out); }
  void read(std::span<char> out);

 private:
  void refill();

  BlobView view_;
  std::string buffer_;
  size_t next_ = 0;
  size_t filled_ = 0;
  int64_t filled_to_;
};

}  // namespace storyboard
