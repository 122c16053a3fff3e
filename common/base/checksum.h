#pragma once

#include <cstdint>
#include <string_view>

namespace storyboard {

/// XXH3, 64 bits: the same on every machine and in every release.
uint64_t checksum(std::string_view bytes, uint64_t seed = 0);

}  // namespace storyboard
