#pragma once

#include <absl/container/flat_hash_map.h>

#include <span>
#include <tuple>
#include <vector>

#include "reducer/query/tally/tally.h"

namespace storyboard {

/// The error of a window that moves over some steps. Adding up the steps' own errors would make it
/// grow with their number. So the spans that follow one another in a chain are joined again, and
/// have the error that they have in a query of that one window.
class MovingError {
 public:
  /// Describes the next step. `error` includes that of its spans.
  void append(ErrorRange error, std::span<const MemberSpan> spans);

  /// As in MovingSum.
  void enter(size_t step);
  void leave(size_t step);

  ErrorRange range() const { return range_; }

 private:
  /// Spans that follow one another, of which those from `first` up to `end` are in the window.
  struct Chain {
    std::vector<ChainSpan> spans;
    size_t first = 0;
    size_t end = 0;
    ErrorRange local;
    ErrorRange error;
  };
  struct Step {
    /// One for each of its spans.
    std::vector<size_t> chains;
    ErrorRange other_error;
  };

  void update(Chain& chain);

  std::vector<Chain> chains_;
  /// By a span's member, block and link: the last chain that had such a span.
  absl::flat_hash_map<std::tuple<int64_t, int64_t, int64_t>, size_t> latest_;
  std::vector<Step> steps_;
  ErrorRange range_;
};

}  // namespace storyboard
