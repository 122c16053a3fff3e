#include "common/input/files/text_window.h"

#include <cstring>

#include "common/input/files/marks.h"

namespace storyboard {

bool is_verbatim(const idl::Layout& layout) {
  return layout.compression == idl::Compression::NONE && layout.encoding.empty() &&
         !layout.bare_returns;
}

TextWindow::TextWindow(const Source& source, const idl::Layout& layout, int64_t offset,
                       bool reads_ahead)
    : position_(is_verbatim(layout) ? offset : 0) {
  stream_ = decompressed(stream_of(source, position_), layout.compression, layout.path);
  if (!layout.encoding.empty()) stream_ = transcoded(std::move(stream_), layout.encoding);
  if (layout.bare_returns) stream_ = with_line_feeds(std::move(stream_));
  if (reads_ahead && !is_verbatim(layout)) stream_ = read_ahead(std::move(stream_));
  if (const int64_t skipped = offset - position_; skipped > 0) {
    advance(std::min(skipped, std::ssize(peek(skipped))));
  }
}

std::span<char> TextWindow::peek(int64_t length) {
  const size_t held = end_ - begin_;
  if (!size_ && static_cast<int64_t>(held) < length) {
    buffer_.resize(std::max(buffer_.size(), length + 1 + kTextPadding));
    std::memmove(buffer_.data(), buffer_.data() + begin_, held);
    begin_ = 0;
    end_ = held + stream_->read(std::span(buffer_).subspan(held, length - held));
    if (static_cast<int64_t>(end_) < length) {
      size_ = position_ + static_cast<int64_t>(end_);
      buffer_[end_++] = '\n';
    }
  }
  return std::span(buffer_).subspan(begin_, end_ - begin_);
}

void TextWindow::advance(size_t length) {
  begin_ += length;
  position_ += static_cast<int64_t>(length);
}

}  // namespace storyboard
