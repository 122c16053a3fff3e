#pragma once

#include <algorithm>
#include <cstring>
#include <span>
#include <vector>

#include "common/base/units.h"
#include "common/input/files/byte_stream.h"

namespace storyboard {

/// A stream that is made from another, a buffer at a time.
class Conversion : public ByteStream {
 public:
  explicit Conversion(Stream from) : from_(std::move(from)), in_(64 * kKiB), out_(4 * kKiB) {}

  size_t read(std::span<char> out) final {
    size_t filled = 0;
    while (filled < out.size()) {
      const std::span<char> rest = out.subspan(filled);
      const bool is_direct = ready_.empty() && rest.size() >= out_.size();
      if (ready_.empty()) ready_ = produce(is_direct ? rest : out_);
      if (ready_.empty()) break;
      const size_t length = std::min(ready_.size(), rest.size());
      if (!is_direct) std::memcpy(rest.data(), ready_.data(), length);
      ready_ = ready_.subspan(length);
      filled += length;
    }
    return filled;
  }

 private:
  /// Takes from the front of `in`, and writes to the front of `out`. If it does neither, it gets
  /// more input or, `at_end`, the stream ends.
  virtual void convert(std::span<char>& in, std::span<char>& out, bool at_end) = 0;
  /// Throws if the stream may not end here.
  virtual void finish() {}

  /// Returns what it has written to the front of `out`, which is nothing only at the end.
  std::span<char> produce(std::span<char> out) {
    while (true) {
      std::span<char> room = out;
      const size_t before = pending_.size();
      convert(pending_, room, at_end_);
      if (room.size() < out.size()) return out.first(out.size() - room.size());
      if (pending_.size() < before) continue;
      if (at_end_) break;
      std::ranges::copy(pending_, in_.begin());
      pending_ = std::span(in_).first(before + from_->read(std::span(in_).subspan(before)));
      at_end_ = pending_.size() < in_.size();
    }
    finish();
    return {};
  }

  Stream from_;
  std::vector<char> in_;
  std::vector<char> out_;
  std::span<char> pending_;  // of in_
  std::span<char> ready_;    // of out_
  bool at_end_ = false;
};

}  // namespace storyboard
