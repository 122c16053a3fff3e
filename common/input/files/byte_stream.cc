#include "common/input/files/byte_stream.h"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/files/conversion.h"

namespace storyboard {
namespace {

class SourceStream final : public ByteStream {
 public:
  SourceStream(const Source& source, int64_t offset)
      : source_(&source), offset_(offset), size_(source.size()) {}

  size_t read(std::span<char> out) override {
    const int64_t length = std::clamp<int64_t>(size_ - offset_, 0, std::ssize(out));
    if (length > 0) source_->read(offset_, out.first(length));
    offset_ += length;
    return length;
  }

 private:
  const Source* source_;
  int64_t offset_;
  int64_t size_;
};

class LineFeeds final : public ByteStream {
 public:
  explicit LineFeeds(Stream text) : text_(std::move(text)) {}

  size_t read(std::span<char> out) override {
    const size_t length = text_->read(out);
    std::ranges::replace(out.first(length), '\r', '\n');
    return length;
  }

 private:
  Stream text_;
};

class EndKeeper final : public ByteStream {
 public:
  EndKeeper(Stream bytes, std::string& ending, size_t length)
      : bytes_(std::move(bytes)), ending_(&ending), length_(length) {}

  size_t read(std::span<char> out) override {
    const size_t count = bytes_->read(out);
    const std::span<const char> last = out.first(count).last(std::min(count, length_));
    ending_->append(last.data(), last.size());
    ending_->erase(0, ending_->size() - std::min(ending_->size(), length_));
    return count;
  }

 private:
  Stream bytes_;
  std::string* ending_;
  size_t length_;
};

class Transcoder final : public Conversion {
 public:
  Transcoder(Stream text, const std::string& encoding)
      : Conversion(std::move(text)), state_(::iconv_open("UTF-8", encoding.c_str())) {
    // iconv takes an empty name for the locale's, and what follows a slash for leave to guess.
    const bool opened = reinterpret_cast<intptr_t>(state_) != -1;
    if (!opened || encoding.empty() || encoding.find('/') != std::string::npos) {
      if (opened) ::iconv_close(state_);
      throw UsageError(
          fmt::format("{} is not an encoding; use one such as windows-1252, utf-16le or shift-jis",
                      in_quotes(encoding)));
    }
    if (encoding.starts_with("UTF-16") || encoding.starts_with("utf-16")) unit_ = 2;
    if (encoding.starts_with("UTF-32") || encoding.starts_with("utf-32")) unit_ = 4;
  }
  ~Transcoder() override { ::iconv_close(state_); }

 private:
  void convert(std::span<char>& in, std::span<char>& out, bool at_end) override {
    if (in.empty()) return;
    char* from = in.data();
    char* to = out.data();
    size_t from_left = in.size();
    size_t to_left = out.size();
    const bool stopped = ::iconv(state_, &from, &from_left, &to, &to_left) == SIZE_MAX;
    if (stopped && to_left > 0 && (errno == EILSEQ || (errno == EINVAL && at_end))) {
      *to = '\xff';
      --to_left;
      from_left -= std::min(unit_, from_left);
    }
    in = in.last(from_left);
    out = out.last(to_left);
  }

  iconv_t state_;
  size_t unit_ = 1;
};

}  // namespace

Stream stream_of(const Source& source, int64_t offset) {
  return std::make_unique<SourceStream>(source, offset);
}

Stream transcoded(Stream text, const std::string& encoding) {
  return std::make_unique<Transcoder>(std::move(text), encoding);
}

Stream keeping_end(Stream bytes, std::string& ending, size_t length) {
  return std::make_unique<EndKeeper>(std::move(bytes), ending, length);
}

Stream with_line_feeds(Stream text) { return std::make_unique<LineFeeds>(std::move(text)); }

}  // namespace storyboard
