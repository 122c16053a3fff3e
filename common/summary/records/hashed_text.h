#pragma once

#include <compare>
#include <string_view>

#include "common/base/checksum.h"

namespace storyboard {

/// A text that is held elsewhere, with its checksum, which is taken once and goes along through all
/// stages. They are ordered by checksum, which is as fast as for numbers. Where checksums are
/// equal the texts are compared, so two texts are never confused.
struct HashedText {
  uint64_t hash = 0;
  std::string_view text;

  auto operator<=>(const HashedText&) const = default;
};

inline HashedText hashed(std::string_view text) { return {checksum(text), text}; }

}  // namespace storyboard
