#include "common/input/files/text_window.h"

#include <cassert>
#include <cstring>

namespace storyboard {

bool is_verbatim(const idl::Layout& layout) {
  return layout.compression == idl::Compression::NONE && layout.encoding.empty() &&
         !layout.bare_returns;
}

TextWindow::TextWindow(const Source& source, const idl::Layout& layout, int64_t offset,
                       StreamOptions options)
    : waits_(layout.waits), position_(is_verbatim(layout) ? offset : 0) {
  stream_ = decompressed(stream_of(source, position_), layout.compression, layout.path);
  if (!layout.encoding.empty()) stream_ = transcoded(std::move(stream_), layout.encoding);
  if (layout.bare_returns) stream_ = with_line_feeds(std::move(stream_));
  if (is_verbatim(layout)) return;
  if (options.reads_ahead) stream_ = read_ahead(std::move(stream_));
  if (options.ending != nullptr)
    stream_ = keeping_end(std::move(stream_), *options.ending, kTailBytes);
  for (int64_t step = 1; step > 0 && position_ < offset; advance(step))
    step =
        std::min(offset - position_, std::ssize(peek(std::min(offset - position_, kPieceBytes))));
}

std::span<char> TextWindow::peek(int64_t length) {
  const size_t held = end_ - begin_;
  if (!size_ && static_cast<int64_t>(held) < length) {
    buffer_.resize(std::max(buffer_.size(), length + 1 + kTextPadding));
    std::memmove(buffer_.data(), buffer_.data() + begin_, held);
    begin_ = 0;
    end_ = held + stream_->read(std::span(buffer_).subspan(held, length - held));
    if (end_ > held) is_inside_line_ = buffer_[end_ - 1] != '\n';
    if (static_cast<int64_t>(end_) < length) {
      size_ = position_ + static_cast<int64_t>(end_);
      if (is_inside_line_ && !waits_) buffer_[end_++] = '\n';
    }
  }
  return std::span(buffer_).subspan(begin_, end_ - begin_);
}

bool TextWindow::skip_line() {
  for (const int64_t limit = position_ + kLongestRow; position_ < limit;) {
    const std::span<char> text = peek(kPieceBytes);
    if (text.empty()) break;
    const auto end = std::ranges::find(text, '\n');
    advance(end - text.begin() + (end == text.end() ? 0 : 1));
    if (end != text.end()) return true;
  }
  return false;
}

void TextWindow::advance(size_t length) {
  assert(length <= end_ - begin_);
  begin_ += length;
  position_ += static_cast<int64_t>(length);
}

TextSpan measure_text(const Source& source, const idl::Layout& layout, TextSpan most) {
  TextWindow window(source, as_it_is(layout), 0);
  TextSpan span;
  while (span.bytes < most.bytes && span.line_feeds < most.line_feeds) {
    const std::span<char> bytes = window.peek(kPieceBytes);
    const std::string_view text(bytes.data(), std::min(std::ssize(bytes), most.bytes - span.bytes));
    if (text.empty()) break;
    size_t length = 0;
    for (size_t end = 0; span.line_feeds < most.line_feeds &&
                         (end = text.find('\n', length)) != std::string_view::npos;
         length = end + 1)
      ++span.line_feeds;
    span.ends_inside_line = span.line_feeds < most.line_feeds && length < text.size();
    window.advance(span.ends_inside_line ? text.size() : length);
    span.bytes = window.position();
  }
  return span;
}

idl::Layout as_it_is(idl::Layout layout) {
  layout.waits = true;
  return layout;
}

}  // namespace storyboard
