#include "common/base/checksum.h"

// Most of what is hashed is short, and a call into the shared library would take as long again.
#define XXH_INLINE_ALL
#include <xxhash.h>

namespace storyboard {

uint64_t checksum(std::string_view bytes, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

}  // namespace storyboard
