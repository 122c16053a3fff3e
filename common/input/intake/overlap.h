#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace storyboard {

/// The first lines of a text that starts inside one which a dataset has had, as the second of two
/// overlapping `kubectl logs --since` does. They end with the last line that was taken then.
struct Overlap {
  /// Where they end, and how many come after the text's header.
  int64_t offset = 0;
  int64_t lines = 0;
  /// Whether the kTailBytes before that end are the same too, there and nowhere else in the text.
  /// An overlap that is shorter than that rests on one line, which may be the same by chance.
  bool is_certain = false;
  /// Whether they are more than that file had, so that some of them are new.
  bool starts_earlier = false;
};

/// The longest overlap of a verbatim text with any of the `earlier` files. Unless it `reads_all`,
/// it reads no more of the text than the longest of those has.
std::optional<Overlap> find_overlap(const Source& source, const idl::ScanTask& whole,
                                    std::span<const idl::TakenFile* const> earlier, bool reads_all);

}  // namespace storyboard
