#include "common/job/blob.h"

#include <algorithm>
#include <cassert>

namespace storyboard {
namespace {

constexpr int64_t kSlotBytes = BlobPool::kSlotBytes;

[[noreturn]] void throw_too_short() { throw DamagedData("a task's input ends too early"); }

}  // namespace

void Blob::read(int64_t offset, std::span<char> out) const {
  if (offset < 0 || std::ssize(out) > size_ - offset) throw_too_short();
  if (slots_.empty()) return static_cast<void>(small_.copy(out.data(), out.size(), offset));
  while (!out.empty()) {
    const int64_t length = std::min(std::ssize(out), kSlotBytes - offset % kSlotBytes);
    pool_->read(slots_[offset / kSlotBytes], offset % kSlotBytes, out.first(length));
    out = out.subspan(length);
    offset += length;
  }
}

void BlobWriter::append(std::string_view bytes) {
  if (bytes.size() < kSlotBytes / 4) {
    buffer_ += bytes;
    return settle();
  }
  flush();
  store(bytes);
}

void BlobWriter::flush() {
  store(buffer_);
  buffer_.clear();
}

void BlobWriter::store(std::string_view bytes) {
  Blob& blob = *blob_;
  while (!bytes.empty()) {
    const int64_t offset = blob.size_ % kSlotBytes;
    if (offset == 0) blob.slots_.push_back(blob.pool_->acquire());
    const int64_t length = std::min(std::ssize(bytes), kSlotBytes - offset);
    blob.pool_->write(blob.slots_.back(), offset, bytes.substr(0, length));
    bytes.remove_prefix(length);
    blob.size_ += length;
  }
  assert(std::ssize(blob.slots_) == (blob.size_ + kSlotBytes - 1) / kSlotBytes);
}

std::shared_ptr<const Blob> BlobWriter::finish() && {
  if (blob_->size_ == 0 && size() < kSlotBytes / 4 && blob_->pool_->try_give_up(size())) {
    blob_->size_ = size();
    blob_->small_ = buffer_;
  } else {
    flush();
  }
  return std::move(blob_);
}

BlobReader::BlobReader(BlobView view, int64_t buffer_bytes)
    : view_(std::move(view)),
      buffer_(std::min(buffer_bytes, view_.end - view_.begin), '\0'),
      filled_to_(view_.begin) {}

BlobView BlobReader::since(int64_t begin) const {
  BlobView part = view_;
  part.begin = begin;
  part.end = position();
  return part;
}

void BlobReader::refill() {
  filled_ = std::min(std::ssize(buffer_), view_.end - filled_to_);
  next_ = 0;
  if (filled_ == 0) throw_too_short();
  view_.blob->read(filled_to_, std::span(buffer_).first(filled_));
  filled_to_ += static_cast<int64_t>(filled_);
}

size_t BlobReader::count() {
  const uint64_t value = varint();
  if (value > static_cast<uint64_t>(remaining())) throw_too_short();
  return value;
}

void BlobReader::read(std::span<char> out) {
  if (std::ssize(out) > remaining()) throw_too_short();
  while (!out.empty()) {
    if (next_ == filled_ && out.size() >= buffer_.size()) {
      view_.blob->read(filled_to_, out);
      filled_to_ += std::ssize(out);
      return;
    }
    if (next_ == filled_) refill();
    const size_t length = std::min(out.size(), filled_ - next_);
    std::memcpy(out.data(), &buffer_[next_], length);
    next_ += length;
    out = out.subspan(length);
  }
}

}  // namespace storyboard
