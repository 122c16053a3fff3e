#include "common/input/frame/arrow_values.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "common/base/errors.h"
#include "common/base/integers.h"
#include "common/base/text.h"
#include "common/input/frame/frame.h"

namespace storyboard {
namespace {

/// Buffers need not be aligned.
template <typename Value>
Value load(const void* buffer, int64_t offset) {
  Value value;
  std::memcpy(&value, static_cast<const char*>(buffer) + offset, sizeof value);
  return value;
}

bool bit_at(const void* buffer, int64_t position) {
  return (load<uint8_t>(buffer, position / 8) >> (position % 8) & 1) != 0;
}

/// The rows at hand of one array. `Place` gives each its position in the array's buffers.
template <typename Place>
class ArrayRows {
 public:
  ArrayRows(const ArrowArray& array, size_t rows, Place place, std::vector<uint8_t>& nulls)
      : array_(&array), rows_(rows), place_(place), nulls_(&nulls) {}

  void mark_nulls() {
    if (array_->null_count == 0 || array_->n_buffers == 0 || array_->buffers[0] == nullptr) return;
    for (size_t row = 0; row < rows_; ++row) {
      if (is_null(row) || bit_at(array_->buffers[0], place_(row))) continue;
      nulls_->resize(rows_);
      (*nulls_)[row] = 1;
    }
  }

  void read_integers(ArrowType::Layout layout, int64_t width, std::vector<int64_t>& out) const {
    const bool is_signed = layout != ArrowType::Layout::kUnsigned;
    if (width == 1) return is_signed ? copy<int8_t>(out, 0) : copy<uint8_t>(out, 0);
    if (width == 2) return is_signed ? copy<int16_t>(out, 0) : copy<uint16_t>(out, 0);
    if (width == 4) return is_signed ? copy<int32_t>(out, 0) : copy<uint32_t>(out, 0);
    if (width == 8) return copy<int64_t>(out, 0);
    fill(out, 0, [&](int64_t at) { return load<int64_t>(data(), at * width); });
  }

  /// `refuse` is given a row and what is wrong with it, and throws.
  void read(const ArrowType& type, StoredValues& out, auto refuse) const {
    using enum ArrowType::Layout;
    const Speller speller(type.logical);
    const auto spell = [&](auto value_at) {
      for (size_t row = 0; row < rows_; ++row)
        is_null(row) ? out.texts.add("") : speller.add(value_at(place_(row)), out.texts);
    };
    switch (type.layout) {
      case kNone:
        return spell([](int64_t) { return std::string_view(); });
      case kBits:
        return spell([&](int64_t at) { return bit_at(data(), at); });
      case kFlags:
        return spell([&](int64_t at) { return load<uint8_t>(data(), at) != 0; });
      case kSigned:
      case kUnsigned:
        return read_integers(type.layout, type.width, out.integers);
      case kDateMilliseconds:
        return fill(out.integers, 0, [&](int64_t at) {
          return floor_div(load<int64_t>(data(), 8 * at), 1000 * LogicalType::kDay);
        });
      case kInterval:
        return read_intervals(out.integers, refuse);
      case kFloat:
        return type.width == 4 ? copy<float>(out.floats, NAN) : copy<double>(out.doubles, NAN);
      case kFixedBytes:
        return spell([&, bytes = std::string()](int64_t at) mutable {
          bytes.assign(data() + at * type.width, type.width);
          if (type.logical.bytes == LogicalType::Bytes::kDecimal) std::ranges::reverse(bytes);
          return std::string_view(bytes);
        });
      case kOffsets:
        return spell(
            [&](int64_t at) { return type.width == 4 ? text<int32_t>(at) : text<int64_t>(at); });
      case kViews:
        return spell([&](int64_t at) { return viewed(data() + 16 * at); });
    }
  }

 private:
  bool is_null(size_t row) const { return !nulls_->empty() && (*nulls_)[row] != 0; }
  const char* data(int64_t buffer = 1) const {
    return static_cast<const char*>(array_->buffers[buffer]);
  }

  template <typename Out>
  void fill(std::vector<Out>& out, std::type_identity_t<Out> null, auto value_at) const {
    out.resize(rows_);
    Out* const values = out.data();
    const size_t rows = rows_;
    const Place place = place_;
    if (nulls_->empty()) {
      for (size_t row = 0; row < rows; ++row) values[row] = value_at(place(row));
    } else {
      for (size_t row = 0; row < rows; ++row)
        values[row] = is_null(row) ? null : value_at(place(row));
    }
  }

  template <typename Stored, typename Out>
  void copy(std::vector<Out>& out, std::type_identity_t<Out> null) const {
    fill(out, null, [stored = data()](int64_t at) {
      return Out{load<Stored>(stored, at * int64_t{sizeof(Stored)})};
    });
  }

  void read_intervals(std::vector<int64_t>& out, auto refuse) const {
    out.assign(rows_, 0);
    for (size_t row = 0; row < rows_; ++row) {
      if (is_null(row)) continue;
      const char* const parts = data() + 16 * place_(row);
      const Int128 length = Int128{load<int32_t>(parts, 4)} * LogicalType::kDay * 1'000'000'000 +
                            load<int64_t>(parts, 8);
      if (load<int32_t>(parts, 0) != 0) refuse(row, "an interval of months has no fixed length");
      out[row] = static_cast<int64_t>(length);
      if (out[row] != length) refuse(row, "the interval is longer than 292 years");
    }
  }

  template <typename Offset>
  std::string_view text(int64_t at) const {
    constexpr int64_t kWidth = sizeof(Offset);
    return {data(2) + load<Offset>(data(), at * kWidth),
            data(2) + load<Offset>(data(), (at + 1) * kWidth)};
  }

  /// A view has a length, and then up to twelve bytes; or four, a buffer and an offset in it.
  std::string_view viewed(const char* view) const {
    const auto length = load<uint32_t>(view, 0);
    if (length <= 12) return {view + 4, length};
    return {data(2 + load<int32_t>(view, 8)) + load<int32_t>(view, 12), length};
  }

  const ArrowArray* array_;
  size_t rows_;
  Place place_;
  std::vector<uint8_t>* nulls_;
};

}  // namespace

void read_arrow_values(const ArrowColumn& column, const ArrowArray& batch, int64_t before,
                       int64_t begin, size_t rows, StoredValues& values) {
  const auto refuse = [&](size_t row, std::string_view reason) {
    throw InputError(fmt::format("{}, row {}, column {}: {}", kFrameName, before + begin + row + 1,
                                 in_quotes(column.name), reason));
  };
  // A struct's offset and its nulls also hold for its children.
  const ArrowArray* array = &batch;
  int64_t first = begin;
  const auto enter = [&] {
    first += array->offset;
    ArrayRows entered(
        *array, rows, [first](size_t row) { return first + static_cast<int64_t>(row); },
        values.nulls);
    entered.mark_nulls();
    return entered;
  };
  for (const int64_t child : column.path) {
    enter();
    array = array->children[child];
  }
  const auto own = enter();
  if (column.index_layout == ArrowType::Layout::kNone)
    return own.read(column.values, values, refuse);

  const ArrowArray& dictionary = *array->dictionary;
  std::vector<int64_t> indices;
  own.read_integers(column.index_layout, column.index_width, indices);
  for (size_t row = 0; row < rows; ++row) {
    if ((indices[row] < 0 || indices[row] >= dictionary.length) &&
        (values.nulls.empty() || values.nulls[row] == 0))
      refuse(row, "the value is not in its column's dictionary");
  }
  ArrayRows words(
      dictionary, rows, [&](size_t row) { return dictionary.offset + indices[row]; }, values.nulls);
  words.mark_nulls();
  words.read(column.values, values, refuse);
}

}  // namespace storyboard
