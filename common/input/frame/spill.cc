#include "common/input/frame/spill.h"

#include <cstring>

#include "common/base/bytes.h"

namespace storyboard {
namespace {

/// Shows `visit` the vectors that hold such values.
void for_each_vector(LogicalType::Storage storage, StoredValues& values, auto visit) {
  using enum LogicalType::Storage;
  if (storage == kFloats) visit(values.floats);
  if (storage == kDoubles) visit(values.doubles);
  if (storage != kIntegers) return;
  visit(values.integers);
  visit(values.nulls);
}

}  // namespace

// A batch is its length in eight bytes, and then a string for each vector or each text.

void Spill::write(LogicalType::Storage storage, StoredValues& values) {
  buffer_.assign(sizeof(int64_t), '\0');
  for_each_vector(storage, values, [&](const auto& vector) { put_all(buffer_, vector); });
  for (const std::string_view text : values.texts.finish().texts) put_string(buffer_, text);
  const int64_t length = std::ssize(buffer_);
  std::memcpy(buffer_.data(), &length, sizeof length);
  file_.write(size_, buffer_);
  size_ += length;
}

void Spill::read(LogicalType::Storage storage, int64_t& offset, StoredValues& values) const {
  int64_t length = 0;
  constexpr int64_t kHead = sizeof length;
  file_.read(offset, {reinterpret_cast<char*>(&length), kHead});
  const std::string bytes = file_.read_string(offset + kHead, length - kHead);
  offset += length;
  ByteReader in(bytes);
  for_each_vector(storage, values, [&](auto& vector) { read_all(in, vector); });
  while (!in.done()) values.texts.add(in.string());
}

}  // namespace storyboard
