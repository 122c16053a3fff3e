#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "common/summary/records/hashed_text.h"

namespace storyboard {

/// Holds many texts in a few allocations. They stay in place until clear(), also if it is moved.
class TextStore {
 public:
  /// Its bytes are not set.
  std::span<char> make_room(size_t bytes) {
    if (chunks_.empty() || chunks_.back().size - used_ < bytes) add_chunk(bytes);
    used_ += bytes;
    return {chunks_.back().bytes.get() + (used_ - bytes), bytes};
  }

  std::string_view keep(std::string_view text) {
    char* const copy = make_room(text.size()).data();
    return {copy, copy_text(text, copy)};
  }

  /// Keeps some memory for the next texts.
  void clear() {
    used_ = 0;
    if (chunks_.size() <= 1) return;
    chunks_.erase(chunks_.begin(), chunks_.end() - 1);
    bytes_ = chunks_.back().size;
  }

  /// The memory that it takes.
  size_t bytes() const { return bytes_; }

 private:
  struct Chunk {
    std::unique_ptr<char[]> bytes;
    size_t size = 0;
  };

  void add_chunk(size_t least) {
    const size_t size = std::max(least, std::clamp<size_t>(bytes_ / 2, 256, 1 << 20));
    chunks_.push_back({std::make_unique_for_overwrite<char[]>(size), size});
    bytes_ += size;
    used_ = 0;
  }

  std::vector<Chunk> chunks_;
  size_t used_ = 0;  // the bytes in use of the last chunk
  size_t bytes_ = 0;
};

}  // namespace storyboard
