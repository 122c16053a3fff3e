#pragma once

#include <absl/functional/function_ref.h>

#include <functional>
#include <memory>
#include <string>

#include "common/input/format.h"

struct ArrowArrayStream;

namespace storyboard {

/// What a job's inputs and its messages call a frame.
constexpr std::string_view kFrameName = "the frame";

/// Rows that come as an Arrow stream, as a tree with one file.
///
/// A stream can be read only once and in order, while a job looks at its input, cuts it into splits
/// and may start again. So all of the stream is taken first. Its batches are kept as they are,
/// without a copy, while they fit in memory. Of later ones, the job's columns go to a scratch file.
class Frame final : public FileTree {
 public:
  /// Given the columns that are wanted, such a function fills in a stream, which the frame releases
  /// in the end.
  using OpenStream = std::function<void(const std::vector<std::string>&, ArrowArrayStream&)>;

  explicit Frame(OpenStream open);
  ~Frame() override;

  /// Opens the stream, and throws an InputError if that fails. From here on the frame has its
  /// columns, though only the `wanted` can be read. Call it once.
  void begin(const std::vector<std::string>& wanted);
  /// Reads the stream to its end on this thread, and returns the bytes of memory that it keeps.
  /// Tells `taken` the rows so far every moment, which throws to give up. Throws as begin() does.
  int64_t take(int64_t memory, const std::string& scratch, absl::FunctionRef<void(int64_t)> taken);

  Kind kind(const std::string& path) override {
    return path == kFrameName ? Kind::kFile : Kind::kMissing;
  }
  std::vector<std::string> list(const std::string& /*directory*/) override { return {}; }
  std::unique_ptr<Source> open(const std::string& path) override;
  Place locate(const std::string& /*path*/) override { return {}; }
  bool is_frame() const override { return true; }

  struct Contents;

 private:
  OpenStream open_stream_;
  std::unique_ptr<Contents> contents_;
};

InputFormat frame_format();

}  // namespace storyboard
