#pragma once

#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "common/base/errors.h"

namespace storyboard {

/// Each fuzzer defines it. It may throw an Error, and nothing else.
void fuzz(std::string_view input);

/// A property that no input may break.
inline void require(bool holds) {
  if (!holds) std::abort();
}

}  // namespace storyboard

// NOLINTNEXTLINE(misc-definitions-in-headers): a fuzzer is one file.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    storyboard::fuzz({reinterpret_cast<const char*>(data), size});
  } catch (const storyboard::Error&) {
    // Refusing is right.
  }
  return 0;
}
