#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "common/base/errors.h"
#include "common/base/integers.h"

namespace storyboard {

/// Seven bits a byte, least significant first; the top bit says that more follow.
inline void put_varint(std::string& out, uint64_t value) {
  for (; value >= 0x80; value >>= 7) out.push_back(static_cast<char>(value | 0x80));
  out.push_back(static_cast<char>(value));
}

inline void put_signed(std::string& out, int64_t value) { put_varint(out, zigzag(value)); }

inline void put_fixed64(std::string& out, uint64_t value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof value);
}

inline void put_string(std::string& out, std::string_view text) {
  put_varint(out, text.size());
  out.append(text);
}

/// Elements as they are in memory, so only for data that passes between tasks. They have no
/// padding.
template <typename Element>
void put_array(std::string& out, const std::vector<Element>& elements) {
  static_assert(std::is_trivially_copyable_v<Element>);
  put_string(out,
             {reinterpret_cast<const char*>(elements.data()), elements.size() * sizeof(Element)});
}

/// Reads a varint from anything that has byte().
template <typename Reader>
uint64_t read_varint(Reader& reader) {
  uint64_t value = 0;
  for (int shift = 0; shift < 64; shift += 7) {
    const uint8_t byte = reader.byte();
    value |= static_cast<uint64_t>(byte & 0x7f) << shift;
    if (byte < 0x80) return value;
  }
  throw DamagedData("a number is too long");
}

/// Reads what the put_ functions wrote, from bytes that outlive it. Throws DamagedData rather than
/// read past their end.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  bool done() const { return rest_.empty(); }
  std::string_view rest() const { return rest_; }

  std::string_view take(uint64_t count) {
    if (count > rest_.size()) throw DamagedData("the data ends too early");
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  uint8_t byte() { return static_cast<uint8_t>(take(1)[0]); }
  uint64_t varint() { return read_varint(*this); }
  int64_t signed_varint() { return unzigzag(varint()); }
  std::string_view string() { return take(varint()); }

  /// A number of things that take at least a byte each, and so is safe to allocate for.
  size_t count() {
    const uint64_t value = varint();
    if (value > rest_.size()) throw DamagedData("a count exceeds the data");
    return value;
  }

  template <typename Element>
  std::vector<Element> array() {
    const std::string_view bytes = string();
    std::vector<Element> elements(bytes.size() / sizeof(Element));
    bytes.copy(reinterpret_cast<char*>(elements.data()), elements.size() * sizeof(Element));
    return elements;
  }

  uint64_t fixed64() {
    uint64_t value = 0;
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }

 private:
  std::string_view rest_;
};

}  // namespace storyboard
