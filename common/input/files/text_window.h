#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "common/base/units.h"
#include "common/input/files/byte_stream.h"
#include "idl/task_types.h"

namespace storyboard {

constexpr int64_t kLongestRow = 16 * kMiB;
/// Small enough that the text, its marks and its fields stay in a core's own cache.
constexpr int64_t kPieceBytes = 64 * kKiB;

/// Whether a file's bytes are its text, so that reading can start anywhere.
bool is_verbatim(const idl::Layout& layout);

/// A view that moves over a file's text, which is decompressed, UTF-8, and ends in a line feed.
class TextWindow {
 public:
  /// Starts `offset` bytes into the text. `source` outlives the window. `reads_ahead` is as in
  /// ReadRequest.
  TextWindow(const Source& source, const idl::Layout& layout, int64_t offset,
             bool reads_ahead = false);

  /// The next `length` bytes or more, or all that are left. They are padded, and stay in place
  /// until the next call.
  std::span<char> peek(int64_t length);
  /// Whether that was all that is left.
  bool shows_all() const { return size_.has_value(); }
  void advance(size_t length);

  int64_t position() const { return std::min(position_, size_.value_or(position_)); }

 private:
  Stream stream_;
  std::vector<char> buffer_;
  size_t begin_ = 0;
  size_t end_ = 0;
  int64_t position_ = 0;
  std::optional<int64_t> size_;  // without the last line feed, which is added
};

}  // namespace storyboard
