#include "common/input/parquet/module/column.h"

#include <algorithm>
#include <cmath>

#include "common/input/parquet/module/chunk.h"
#include "common/input/table/typed_column.h"

namespace storyboard {
namespace {

using Descriptor = parquet::ColumnDescriptor;
using Pages = std::unique_ptr<parquet::PageReader>;

int64_t per_second(parquet::LogicalType::TimeUnit::unit unit) {
  if (unit == parquet::LogicalType::TimeUnit::MILLIS) return 1000;
  return unit == parquet::LogicalType::TimeUnit::MICROS ? 1'000'000 : 1'000'000'000;
}

LogicalType logical_type_of(const Descriptor& column) {
  const parquet::LogicalType& type = *column.logical_type();
  LogicalType result{.storage = LogicalType::Storage::kIntegers,
                     .is_date = type.is_date(),
                     .is_local = type.is_date()};
  if (column.physical_type() == parquet::Type::FLOAT)
    result.storage = LogicalType::Storage::kFloats;
  if (column.physical_type() == parquet::Type::DOUBLE)
    result.storage = LogicalType::Storage::kDoubles;
  if (type.is_UUID()) result.bytes = LogicalType::Bytes::kUuid;
  if (type.is_float16()) result.bytes = LogicalType::Bytes::kHalf;
  if (type.is_decimal()) {
    result.bytes = LogicalType::Bytes::kDecimal;
    result.scale = static_cast<const parquet::DecimalLogicalType&>(type).scale();
  }
  if (result.scale < 0 || result.scale > LogicalType::kLargestScale)
    throw std::runtime_error("a decimal has an impossible scale");
  if (type.is_int())
    result.is_unsigned = !static_cast<const parquet::IntLogicalType&>(type).is_signed();
  if (type.is_time())
    result.per_second_of_day =
        per_second(static_cast<const parquet::TimeLogicalType&>(type).time_unit());
  if (type.is_timestamp()) {
    const auto& timestamp = static_cast<const parquet::TimestampLogicalType&>(type);
    result.per_second = per_second(timestamp.time_unit());
    result.is_local = !timestamp.is_adjusted_to_utc();
  }
  // The timestamps of Spark and Impala, which are read as microseconds.
  if (column.physical_type() == parquet::Type::INT96) result.per_second = 1'000'000;
  return result;
}

/// Turns Parquet's physical values into those that a Speller and a TypedColumn take.
class Widener {
 public:
  explicit Widener(const Descriptor& type)
      : is_unsigned_(logical_type_of(type).is_unsigned), width_(type.type_length()) {}

  int64_t operator()(int32_t value) const {
    return is_unsigned_ ? int64_t{static_cast<uint32_t>(value)} : value;
  }
  int64_t operator()(const parquet::Int96& value) const {
    return parquet::Int96GetMicroSeconds(value);
  }
  std::string_view operator()(const parquet::ByteArray& value) const {
    return {reinterpret_cast<const char*>(value.ptr), value.len};
  }
  std::string_view operator()(const parquet::FixedLenByteArray& value) const {
    return {reinterpret_cast<const char*>(value.ptr), width_};
  }
  auto operator()(auto value) const { return value; }

 private:
  bool is_unsigned_;
  size_t width_;
};

/// Values of any type as text. Those in the chunk's dictionary are spelt once.
template <typename Type>
class TextualColumn final : public TableColumn {
 public:
  TextualColumn(const Descriptor& type, Pages pages, Use use)
      : chunk_(type, std::move(pages)), widened_(type), speller_(logical_type_of(type), use) {}

  Fields read(size_t rows) override {
    codes_.resize(rows);
    const size_t coded = chunk_.read_codes(codes_);
    plain_.clear();
    chunk_.read(rows - coded, [&](const auto* value) {
      value == nullptr ? plain_.add("") : speller_.add(widened_(*value), plain_);
    });
    fields_ = plain_.finish();
    if (coded == 0) return fields_;

    if (words_.empty()) spell_dictionary();
    texts_.resize(rows);
    for (size_t row = 0; row < coded; ++row) texts_[row] = words_[codes_[row]];
    // A writer gives up a dictionary that grows too large.
    std::ranges::copy(fields_.texts, texts_.data() + coded);
    fields_.texts = texts_;
    if (coded == rows) fields_.dictionary = {codes_, words_.size()};
    return fields_;
  }

  std::string text_of(size_t row) const override { return std::string(fields_.texts[row]); }

 private:
  void spell_dictionary() {
    for (const auto& value : chunk_.dictionary()) speller_.add(widened_(value), dictionary_);
    dictionary_.add("");
    words_ = dictionary_.finish().texts;
  }

  Chunk<Type> chunk_;
  Widener widened_;
  Speller speller_;
  TextColumn dictionary_;
  std::span<const std::string_view> words_;  // of that
  std::vector<uint32_t> codes_;
  TextColumn plain_;
  std::vector<std::string_view> texts_;
  Fields fields_;
};

template <typename Type>
class NumericColumn final : public TypedColumn {
 public:
  NumericColumn(const Descriptor& type, Pages pages, Use use)
      : TypedColumn(logical_type_of(type), use), chunk_(type, std::move(pages)), widened_(type) {}

 private:
  using Value = typename Type::c_type;

  void fetch(size_t rows, StoredValues& values) override {
    if constexpr (std::is_same_v<Value, float>) {
      fetch_floats(rows, values.floats);
    } else if constexpr (std::is_same_v<Value, double>) {
      fetch_floats(rows, values.doubles);
    } else {
      values.integers.resize(rows);
      int64_t* out = values.integers.data();
      chunk_.read(rows, [&](const Value* value) {
        if (value == nullptr) {
          values.nulls.resize(rows);
          values.nulls[out - values.integers.data()] = 1;
        }
        *out++ = value == nullptr ? 0 : widened_(*value);
      });
    }
  }

  void fetch_floats(size_t rows, std::vector<Value>& values) {
    values.resize(rows);
    Value* out = values.data();
    chunk_.read(rows, [&](const Value* value) { *out++ = value == nullptr ? NAN : *value; });
  }

  Chunk<Type> chunk_;
  Widener widened_;
};

/// `Typed` reads the type as a number or a time.
template <typename Type, template <typename> class Typed = TextualColumn>
std::unique_ptr<TableColumn> column_of(const Descriptor& type, Pages pages, Use use) {
  if (use == Use::kText) return std::make_unique<TextualColumn<Type>>(type, std::move(pages), use);
  return std::make_unique<Typed<Type>>(type, std::move(pages), use);
}

}  // namespace

std::unique_ptr<TableColumn> read_column(const Descriptor& type, Pages pages, Use use) {
  switch (type.physical_type()) {
    case parquet::Type::BOOLEAN:
      return column_of<parquet::BooleanType>(type, std::move(pages), use);
    case parquet::Type::BYTE_ARRAY:
      return column_of<parquet::ByteArrayType>(type, std::move(pages), use);
    case parquet::Type::FIXED_LEN_BYTE_ARRAY:
      return column_of<parquet::FLBAType>(type, std::move(pages), use);
    case parquet::Type::INT32:
      return column_of<parquet::Int32Type, NumericColumn>(type, std::move(pages), use);
    case parquet::Type::INT64:
      return column_of<parquet::Int64Type, NumericColumn>(type, std::move(pages), use);
    case parquet::Type::INT96:
      return column_of<parquet::Int96Type, NumericColumn>(type, std::move(pages), use);
    case parquet::Type::FLOAT:
      return column_of<parquet::FloatType, NumericColumn>(type, std::move(pages), use);
    case parquet::Type::DOUBLE:
      return column_of<parquet::DoubleType, NumericColumn>(type, std::move(pages), use);
    default:
      throw std::runtime_error("a column has a type that is not known");
  }
}

}  // namespace storyboard
