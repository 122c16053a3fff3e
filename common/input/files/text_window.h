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

constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
constexpr int64_t kLongestRow = 16 * kMiB;
/// Small enough that the text, its marks and its fields stay in a core's own cache.
constexpr int64_t kPieceBytes = 64 * kKiB;

/// Whether a file's bytes are its text, so that reading can start anywhere.
bool is_verbatim(const idl::Layout& layout);

/// How much of a text's end stands for all of it, when a file is to be known again.
constexpr int64_t kTailBytes = 4 * kKiB;

/// For a file that is not verbatim.
struct StreamOptions {
  /// Whether a second thread may decompress or convert it.
  bool reads_ahead = false;
  /// If set, it has the text's last kTailBytes once all has been read.
  std::string* ending = nullptr;
  /// How much of the file this process is going to read: a little, the split, or the next ones too.
  enum class Reach : uint8_t { kSample, kSplit, kOnward } reach = Reach::kSample;
};

/// A view that moves over a file's text, which is decompressed and UTF-8. A last line
/// without a line feed is given one, unless the layout waits for it.
class TextWindow {
 public:
  /// Starts `offset` bytes into the text, or at the end of one that has to be decompressed or
  /// converted and is shorter. `source` outlives the window.
  TextWindow(const Source& source, const idl::Layout& layout, int64_t offset,
             StreamOptions options = {});

  /// The next `length` bytes or more, or all that are left. They are padded, and stay in place
  /// until the next call.
  std::span<char> peek(int64_t length);
  /// Whether that was all that is left.
  bool shows_all() const { return size_.has_value(); }
  void advance(size_t length);

  /// Moves past the next line feed, and returns whether there is one within kLongestRow.
  bool skip_line();

  int64_t position() const { return std::min(position_, size_.value_or(position_)); }

 private:
  Stream stream_;
  bool waits_;
  std::vector<char> buffer_;
  size_t begin_ = 0;
  size_t end_ = 0;
  int64_t position_ = 0;
  std::optional<int64_t> size_;  // without a line feed that is added
  bool is_inside_line_ = false;  // after all that has been read
};

/// The start of a text.
struct TextSpan {
  int64_t bytes = 0;
  int64_t line_feeds = 0;
  bool ends_inside_line = false;

  int64_t lines() const { return line_feeds + (ends_inside_line ? 1 : 0); }
};

/// Reads a file's text up to either limit, or to its end.
TextSpan measure_text(const Source& source, const idl::Layout& layout,
                      TextSpan most = {INT64_MAX, INT64_MAX});

/// The layout with which a TextWindow adds no line feed to the text.
idl::Layout as_it_is(idl::Layout layout);

}  // namespace storyboard
