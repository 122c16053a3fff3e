#include "common/input/frame/arrow_type.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <array>
#include <cstring>
#include <numeric>

#include "common/base/text.h"

namespace storyboard {
namespace {

using Layout = ArrowType::Layout;
using Storage = LogicalType::Storage;

/// What a producer keeps for an array besides its buffers.
constexpr int64_t kArrayOverhead = 512;

/// The value of a key in a field's metadata, which is a count and then texts with their lengths.
std::string_view metadata_of(const ArrowSchema& schema, std::string_view key) {
  const char* next = schema.metadata;
  const auto number = [&] {
    int32_t value = 0;
    std::memcpy(&value, std::exchange(next, next + sizeof value), sizeof value);
    return static_cast<size_t>(value);
  };
  const auto text = [&] {
    const size_t length = number();
    return std::string_view(std::exchange(next, next + length), length);
  };
  for (size_t left = next == nullptr ? 0 : number(); left > 0; --left) {
    const bool found = text() == key;
    if (const std::string_view value = text(); found) return value;
  }
  return "";
}

/// Those after the colon of a format such as "d:18,3".
std::vector<int> parameters_of(std::string_view format) {
  std::vector<int> numbers;
  for (const auto each : absl::StrSplit(absl::string_view(format.data() + 2), ',')) {
    if (!absl::SimpleAtoi(each, &numbers.emplace_back())) numbers.back() = -1;
  }
  return numbers;
}

bool lay_out(ArrowType& type, Layout layout, int64_t width, Storage storage) {
  type.layout = layout;
  type.width = width;
  type.logical.storage = storage;
  return true;
}

bool read_decimal(std::string_view format, ArrowType& type) {
  std::vector<int> parameters = parameters_of(format);
  parameters.resize(3, 128);
  const int scale = type.logical.scale = parameters[1];
  if (scale < 0 || scale > LogicalType::kLargestScale) return false;
  if (parameters[0] <= 18)
    return lay_out(type, Layout::kSigned, parameters[2] / 8, Storage::kIntegers);
  type.logical.bytes = LogicalType::Bytes::kDecimal;
  return lay_out(type, Layout::kFixedBytes, parameters[2] / 8, Storage::kTexts);
}

/// A format that starts with t, then has a kind and a unit.
bool read_temporal(std::string_view format, ArrowType& type) {
  constexpr std::array<int64_t, 4> kPerSecond = {1, 1000, 1'000'000, 1'000'000'000};
  constexpr std::array kUnits = {"seconds", "milliseconds", "microseconds", "nanoseconds"};
  LogicalType& logical = type.logical;
  if (format == "tdD" || format == "tdm") {
    logical.is_date = logical.is_local = true;
    return format == "tdD" ? lay_out(type, Layout::kSigned, 4, Storage::kIntegers)
                           : lay_out(type, Layout::kDateMilliseconds, 8, Storage::kIntegers);
  }
  const size_t unit = format.size() < 3 ? kNotFound : std::string_view("smun").find(format[2]);
  if (unit == kNotFound) return false;
  if (format[1] == 't') {
    logical.per_second_of_day = kPerSecond[unit];
    return lay_out(type, Layout::kSigned, unit < 2 ? 4 : 8, Storage::kIntegers);
  }
  if (format[1] == 's') {
    logical.per_second = kPerSecond[unit];
    logical.is_local = format.ends_with(':');
  } else {
    type.unit = kUnits[unit];
  }
  return format == "tin" ? lay_out(type, Layout::kInterval, 16, Storage::kIntegers)
                         : lay_out(type, Layout::kSigned, 8, Storage::kIntegers);
}

bool read_format(const ArrowSchema& schema, ArrowType& type) {
  const std::string_view format = schema.format;
  if (const size_t at = std::string_view("cCsSiIlL").find(format);
      format.size() == 1 && at != kNotFound) {
    type.logical.is_unsigned = at % 2 == 1;
    return lay_out(type, at % 2 == 1 ? Layout::kUnsigned : Layout::kSigned, 1 << (at / 2),
                   Storage::kIntegers);
  }
  if (format == "n") return true;
  if (format == "b") return lay_out(type, Layout::kBits, 1, Storage::kTexts);
  if (format == "f") return lay_out(type, Layout::kFloat, 4, Storage::kFloats);
  if (format == "g") return lay_out(type, Layout::kFloat, 8, Storage::kDoubles);
  if (format == "u" || format == "z") return lay_out(type, Layout::kOffsets, 4, Storage::kTexts);
  if (format == "U" || format == "Z") return lay_out(type, Layout::kOffsets, 8, Storage::kTexts);
  if (format == "vu" || format == "vz") return lay_out(type, Layout::kViews, 16, Storage::kTexts);
  if (format == "e") {
    type.logical.bytes = LogicalType::Bytes::kHalf;
    return lay_out(type, Layout::kFixedBytes, 2, Storage::kTexts);
  }
  if (format.starts_with("w:")) {
    if (metadata_of(schema, "ARROW:extension:name") == "arrow.uuid")
      type.logical.bytes = LogicalType::Bytes::kUuid;
    return lay_out(type, Layout::kFixedBytes, parameters_of(format)[0], Storage::kTexts);
  }
  if (format.starts_with("d:")) return read_decimal(format, type);
  return format.starts_with('t') && read_temporal(format, type);
}

void add_columns(const ArrowSchema& parent, const std::string& prefix, std::vector<int64_t> path,
                 std::vector<ArrowColumn>& columns) {
  for (path.push_back(0); path.back() < parent.n_children; ++path.back()) {
    const ArrowSchema& field = *parent.children[path.back()];
    const std::string name = prefix + (field.name == nullptr ? "" : field.name);
    if (std::string_view(field.format) == "+s") {
      add_columns(field, name + ".", path, columns);
    } else if (field.dictionary == nullptr) {
      columns.push_back({name, path, ArrowType(field)});
    } else {
      const ArrowType indices(field);
      columns.push_back({name, path, ArrowType(*field.dictionary), indices.layout, indices.width});
      if (field.dictionary->dictionary != nullptr)
        columns.back().values.obstacle = "is a dictionary of dictionaries; cast it to its values";
    }
  }
}

}  // namespace

ArrowType::ArrowType(const ArrowSchema& schema) {
  const std::string_view format = schema.format;
  if (!read_format(schema, *this)) {
    const bool is_list = format.starts_with('+') && format.find_first_of("lLwm", 1) <= 2;
    obstacle = is_list ? kNotOneValue
                       : "has the Arrow format " + in_quotes(format) +
                             ", which is not read; cast it to numbers, text or times";
  }
  const std::string_view extension = metadata_of(schema, "ARROW:extension:name");
  if (extension == "arrow.bool8") lay_out(*this, Layout::kFlags, 1, Storage::kTexts);
  if (std::string own = extension_obstacle(extension); !own.empty()) obstacle = std::move(own);
}

std::vector<ArrowColumn> arrow_columns(const ArrowSchema& schema) {
  std::vector<ArrowColumn> columns;
  add_columns(schema, "", {}, columns);
  return columns;
}

int64_t arrow_bytes(const ArrowSchema& schema, const ArrowArray& array) {
  const ArrowType type(schema);
  int64_t bytes =
      kArrayOverhead + (std::string_view(schema.format) == "+s" ? 0 : array.length * type.width);
  if (type.layout == Layout::kOffsets && array.length > 0) {
    const auto between = [&](const auto* offsets) {
      return int64_t{offsets[array.offset + array.length] - offsets[array.offset]};
    };
    bytes += type.width == 4 ? between(static_cast<const int32_t*>(array.buffers[1]))
                             : between(static_cast<const int64_t*>(array.buffers[1]));
  } else if (type.layout == Layout::kViews) {
    // The last buffer has the sizes of those with the long strings.
    const auto* const sizes = static_cast<const int64_t*>(array.buffers[array.n_buffers - 1]);
    bytes = std::accumulate(sizes, sizes + (array.n_buffers - 3), bytes);
  }
  for (int64_t child = 0; child < array.n_children; ++child)
    bytes += arrow_bytes(*schema.children[child], *array.children[child]);
  return array.dictionary == nullptr ? bytes
                                     : bytes + arrow_bytes(*schema.dictionary, *array.dictionary);
}

}  // namespace storyboard
