#pragma once

#include <algorithm>
#include <compare>
#include <cstring>
#include <string_view>

#include "common/base/checksum.h"
#include "common/base/integers.h"

namespace storyboard {

/// A text that is held elsewhere, with its checksum, which goes along with it. Such texts are
/// ordered by checksum, which is as fast as for numbers. Where checksums are
/// equal the texts are compared, so two texts are never confused.
struct HashedText {
  uint64_t hash = 0;
  std::string_view text;

  auto operator<=>(const HashedText&) const = default;
};

/// Calls `visit` with the offsets of words of eight bytes that together cover a text of that size,
/// which is eight or more. Items are short, and a call to memcmp() or memcpy() would take longer
/// than this.
template <typename Visit>
[[gnu::always_inline]] inline void for_each_word(size_t size, Visit visit) {
  for (size_t at = 0; at + 8 < size; at += 8) visit(at);
  visit(size - 8);
}

inline bool same_text(std::string_view left, std::string_view right) {
  if (left.size() != right.size() || left.size() < 8) return left == right;
  uint64_t differences = 0;
  for_each_word(left.size(), [&](size_t at) {
    differences |= load_word(left.data() + at) ^ load_word(right.data() + at);
  });
  return differences == 0;
}

/// Returns the end of the copy.
inline char* copy_text(std::string_view text, char* to) {
  if (text.size() < 8 || text.size() > 64) return std::copy(text.begin(), text.end(), to);
  for_each_word(text.size(), [&](size_t at) { std::memcpy(to + at, text.data() + at, 8); });
  return to + text.size();
}

inline HashedText hashed(std::string_view text) { return {checksum(text), text}; }

}  // namespace storyboard
