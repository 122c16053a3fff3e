#pragma once

#include <bit>
#include <cstdint>
#include <iterator>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

#include "common/base/errors.h"
#include "common/base/integers.h"

namespace storyboard {

/// Seven bits a byte, least significant first; the top bit says that more follow.
constexpr ptrdiff_t kLongestVarint = 10;

/// Returns the end of what it has written.
template <typename Out>
Out write_varint(Out out, uint64_t value) {
  for (; value >= 0x80; value >>= 7) *out++ = static_cast<char>(value | 0x80);
  *out++ = static_cast<char>(value);
  return out;
}

inline void put_varint(std::string& out, uint64_t value) {
  write_varint(std::back_inserter(out), value);
}

inline void put_signed(std::string& out, int64_t value) { put_varint(out, zigzag(value)); }

inline void put_fixed64(std::string& out, uint64_t value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof value);
}

inline void put_string(std::string& out, std::string_view text) {
  put_varint(out, text.size());
  out.append(text);
}

/// Writes values that only pass between the tasks of one job, to a string or a BlobWriter.
/// Integers become varints. Other values, and the elements of a list or a text, go as they are in
/// memory, so they have no pointers and no padding.
template <typename Value>
void put_all(auto& out, const Value& value, const auto&... more) {
  std::string number;
  if constexpr (std::is_integral_v<Value>) {
    put_signed(number, static_cast<int64_t>(value));
    out.append(number);
  } else if constexpr (requires { value.data(); }) {
    const std::span bytes = std::as_bytes(std::span(value));
    put_varint(number, bytes.size());
    out.append(number);
    out.append(std::string_view(reinterpret_cast<const char*>(bytes.data()), bytes.size()));
  } else {
    out.append(std::string_view(reinterpret_cast<const char*>(&value), sizeof value));
  }
  if constexpr (sizeof...(more) > 0) put_all(out, more...);
}

/// Reads what put_all() wrote, from a ByteReader or a BlobReader.
template <typename Value>
void read_all(auto& in, Value& value, auto&... more) {
  if constexpr (std::is_integral_v<Value>) {
    value = static_cast<Value>(in.signed_varint());
  } else if constexpr (requires { value.data(); }) {
    value.resize(in.count() / sizeof value[0]);
    in.read({reinterpret_cast<char*>(value.data()), std::span(value).size_bytes()});
  } else {
    in.read({reinterpret_cast<char*>(&value), sizeof value});
  }
  if constexpr (sizeof...(more) > 0) read_all(in, more...);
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
  uint64_t varint() {
    if (rest_.size() < sizeof(uint64_t)) return read_varint(*this);
    // A number of up to eight bytes is taken from one word, by closing the gaps between its digits.
    const uint64_t word = load_word(rest_.data());
    const uint64_t ends = ~word & 0x8080808080808080;
    if (ends == 0) return read_varint(*this);
    rest_.remove_prefix(std::countr_zero(ends) / 8 + 1);
    uint64_t digits = word & (ends ^ (ends - 1));
    digits = (digits & 0x007f007f007f007f) | (digits & 0x7f007f007f007f00) >> 1;
    digits = (digits & 0x00003fff00003fff) | (digits & 0x3fff00003fff0000) >> 2;
    return (digits & 0x000000000fffffff) | (digits & 0x0fffffff00000000) >> 4;
  }
  int64_t signed_varint() { return unzigzag(varint()); }
  std::string_view string() { return take(varint()); }

  /// A number of things that take at least a byte each, and so is safe to allocate for.
  size_t count() {
    const uint64_t value = varint();
    if (value > rest_.size()) throw DamagedData("a count exceeds the data");
    return value;
  }

  void read(std::span<char> out) { take(out.size()).copy(out.data(), out.size()); }

  uint64_t fixed64() { return load_word(take(sizeof(uint64_t)).data()); }

 private:
  std::string_view rest_;
};

}  // namespace storyboard
