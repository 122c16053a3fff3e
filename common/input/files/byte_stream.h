#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "common/base/file.h"
#include "idl/input_types.h"

namespace storyboard {

/// Bytes that can be read only from start to end.
class ByteStream {
 public:
  virtual ~ByteStream() = default;
  /// Fills `out` and returns its size, or less at the end of the stream.
  virtual size_t read(std::span<char> out) = 0;
};

using Stream = std::unique_ptr<ByteStream>;

/// `source` outlives the stream.
Stream stream_of(const Source& source, int64_t offset);

/// Reads any number of members, frames or streams, one after another. If they are damaged or cut
/// short, reading throws an InputError that names `path`.
Stream decompressed(Stream packed, idl::Compression::type compression, std::string path);

/// Text in `encoding`, as UTF-8. What is not text in that encoding becomes a byte that is not
/// UTF-8 either. Throws a UsageError for an encoding that iconv does not know.
Stream transcoded(Stream text, const std::string& encoding);

/// The same bytes, which a thread of its own reads a little ahead. What reading throws there is
/// thrown here, once the reader has come near that place.
Stream read_ahead(Stream bytes);

/// The same bytes, of which `ending` is kept to the last `length` that have been read.
Stream keeping_end(Stream bytes, std::string& ending, size_t length);

/// With a line feed for each carriage return.
Stream with_line_feeds(Stream text);

}  // namespace storyboard
