#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/base/units.h"

namespace storyboard {

// What `engine drive` and `engine run` read from standard input and write to standard output.

/// On the wire: i32 task, i32 output, i64 offset and i64 length, little-endian, then the bytes.
struct Parcel {
  /// For anything but bytes of a blob.
  static constexpr int32_t kMessage = -1;
  static constexpr int64_t kBlobBytes = kMiB;

  int32_t task = kMessage;
  int32_t output = 0;
  int64_t offset = 0;
  std::string bytes = {};
};

/// Nothing at the end of the input. Throws an IoError if it ends inside a parcel.
std::optional<Parcel> read_parcel();
void write_parcel(const Parcel& parcel);

/// Throws Cancelled at the end of the input.
std::string read_message();
inline void write_message(std::string bytes) { write_parcel({.bytes = std::move(bytes)}); }

}  // namespace storyboard
