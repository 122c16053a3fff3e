#include "common/input/parquet/module/column.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "common/input/parquet/module/chunk.h"
#include "common/input/parquet/module/floats.h"
#include "common/input/parquet/module/logical_type.h"
#include "common/input/text_column.h"

namespace storyboard {
namespace {

using Kind = Fields::Kind;

/// Values up to here need no closer look to be usable.
constexpr int64_t kExactIntegers = int64_t{1} << 53;
constexpr int kExactScale = 22;

using Descriptor = parquet::ColumnDescriptor;
using Pages = std::unique_ptr<parquet::PageReader>;

int64_t widened(const LogicalType& /*type*/, int64_t value) { return value; }

int64_t widened(const LogicalType& type, int32_t value) {
  return type.is_unsigned() ? int64_t{static_cast<uint32_t>(value)} : value;
}

int64_t widened(const LogicalType& /*type*/, const parquet::Int96& value) {
  return parquet::Int96GetMicroSeconds(value);
}

/// Writes stored values as a CSV export would.
class Speller {
 public:
  Speller(const Descriptor& type, Use use) : type_(type), width_(type.type_length()), use_(use) {}

  static void add(bool value, TextColumn& out) { out.add(value ? "true" : "false"); }
  void add(const parquet::ByteArray& value, TextColumn& out) const {
    add(value.ptr, value.len, out);
  }
  void add(const parquet::FixedLenByteArray& value, TextColumn& out) const {
    add(value.ptr, width_, out);
  }
  void add(float value, TextColumn& out) const { out.add(text(value)); }
  void add(double value, TextColumn& out) const { out.add(text(value)); }
  void add(int32_t value, TextColumn& out) const { add(widened(type_, value), out); }
  void add(const parquet::Int96& value, TextColumn& out) const { add(widened(type_, value), out); }

  void add(int64_t value, TextColumn& out) const {
    if (!type_.is_number() || type_.scale() != 0 || (type_.is_unsigned() && value < 0))
      return out.add(type_.text(value));
    std::array<char, 24> digits{};
    out.add({digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr});
  }

  template <std::floating_point Value>
  std::string text(Value value) const {
    if (std::isnan(value)) return "";
    std::array<char, 48> text{};
    const bool usual = value == 0 || (std::abs(value) > 1e-6 &&
                                      std::abs(value) < (use_ == Use::kNumber ? 1e15 : 1e21));
    return {text.data(),
            std::to_chars(text.begin(), text.end(), value,
                          usual ? std::chars_format::fixed : std::chars_format::scientific)
                .ptr};
  }

 private:
  void add(const uint8_t* data, size_t size, TextColumn& out) const {
    const std::string_view bytes(reinterpret_cast<const char*>(data), size);
    type_.is_string() ? out.add(bytes) : out.add(type_.text(bytes));
  }

  LogicalType type_;
  size_t width_;
  Use use_;
};

/// Values of any type as text. Those in the chunk's dictionary are spelt once.
template <typename Type>
class TextualColumn final : public ParquetColumn {
 public:
  TextualColumn(const Descriptor& type, Pages pages, Use use)
      : chunk_(type, std::move(pages)), speller_(type, use) {}

  Fields read(size_t rows) override {
    codes_.resize(rows);
    const size_t coded = chunk_.read_codes(codes_);
    plain_.clear();
    chunk_.read(rows - coded, [&](const auto* value) {
      value == nullptr ? plain_.add("") : speller_.add(*value, plain_);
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
    for (const auto& value : chunk_.dictionary()) speller_.add(value, dictionary_);
    dictionary_.add("");
    words_ = dictionary_.finish().texts;
  }

  Chunk<Type> chunk_;
  Speller speller_;
  TextColumn dictionary_;
  std::span<const std::string_view> words_;  // of that
  std::vector<uint32_t> codes_;
  TextColumn plain_;
  std::vector<std::string_view> texts_;
  Fields fields_;
};

/// Integers of any meaning, as numbers or times.
template <typename Type>
class IntegerColumn final : public ParquetColumn {
 public:
  IntegerColumn(const Descriptor& type, Pages pages, Use use)
      : chunk_(type, std::move(pages)), type_(type), speller_(type, use), use_(use) {}

  Fields read(size_t rows) override {
    values_.resize(rows);
    nulls_.assign(rows, 0);
    bool any_null = false;
    int64_t* out = values_.data();
    chunk_.read(rows, [&](const auto* value) {
      if (value == nullptr) nulls_[out - values_.data()] = any_null = true;
      *out++ = value == nullptr ? 0 : widened(type_, *value);
    });
    int64_t least = 0;
    int64_t most = 0;
    for (const int64_t value : values_) {
      least = std::min(least, value);
      most = std::max(most, value);
    }
    const bool wrapped = type_.is_unsigned() && least < 0;
    const bool whole = type_.is_number() && type_.scale() == 0 && !wrapped;
    if (use_ == Use::kTime && type_.is_time()) return as_times(any_null);
    if (use_ == Use::kTime && !any_null && whole)
      return {.kind = Kind::kEpochTimes, .integers = values_};
    if (use_ == Use::kNumber && type_.is_number() && !wrapped && type_.scale() <= kExactScale &&
        least >= -kExactIntegers && most <= kExactIntegers) {
      return as_numbers();
    }
    return as_text();
  }

  std::string text_of(size_t row) const override {
    return nulls_[row] != 0 ? "" : type_.text(values_[row]);
  }

 private:
  Fields as_times(bool any_null) {
    seconds_.resize(values_.size());
    for (size_t row = 0; row < values_.size(); ++row) {
      seconds_[row] = row > 0 && values_[row] == values_[row - 1] ? seconds_[row - 1]
                                                                  : type_.seconds(values_[row]);
    }
    for (size_t row = 0; any_null && row < values_.size(); ++row) {
      if (nulls_[row] != 0) seconds_[row] = kNoTime;
    }
    return {.kind = type_.is_local() ? Kind::kLocalTimes : Kind::kInstants, .integers = seconds_};
  }

  Fields as_numbers() {
    double divisor = 1;
    for (int place = 0; place < type_.scale(); ++place) divisor *= 10;
    numbers_.resize(values_.size());
    for (size_t row = 0; row < values_.size(); ++row)
      numbers_[row] = nulls_[row] != 0 ? NAN : static_cast<double>(values_[row]) / divisor;
    return {.kind = Kind::kNumbers, .numbers = numbers_};
  }

  Fields as_text() {
    texts_.clear();
    for (size_t row = 0; row < values_.size(); ++row)
      nulls_[row] != 0 ? texts_.add("") : speller_.add(values_[row], texts_);
    return texts_.finish();
  }

  Chunk<Type> chunk_;
  LogicalType type_;
  Speller speller_;
  Use use_;
  std::vector<int64_t> values_;
  std::vector<uint8_t> nulls_;
  std::vector<int64_t> seconds_;
  std::vector<double> numbers_;
  TextColumn texts_;
};

template <typename Type>
class FloatColumn final : public ParquetColumn {
 public:
  FloatColumn(const Descriptor& type, Pages pages, Use use)
      : chunk_(type, std::move(pages)), speller_(type, use), use_(use) {}

  Fields read(size_t rows) override {
    values_.resize(rows);
    Value* out = values_.data();
    chunk_.read(rows, [&](const Value* value) { *out++ = value == nullptr ? NAN : *value; });
    const auto is_huge = [](double value) { return std::abs(value) > kExactIntegers; };
    if (use_ == Use::kNumber && std::ranges::count_if(values_, is_huge) == 0)
      return {.kind = Kind::kNumbers, .numbers = as_doubles()};
    texts_.clear();
    for (const Value value : values_) speller_.add(value, texts_);
    return texts_.finish();
  }

  std::string text_of(size_t row) const override { return speller_.text(values_[row]); }

 private:
  using Value = typename Type::c_type;

  std::span<const double> as_doubles() {
    if constexpr (std::is_same_v<Value, double>) {
      return values_;
    } else {
      decimals_.resize(values_.size());
      std::ranges::transform(values_, decimals_.begin(), shortest_decimal);
      return decimals_;
    }
  }

  Chunk<Type> chunk_;
  Speller speller_;
  Use use_;
  std::vector<Value> values_;
  std::vector<double> decimals_;
  TextColumn texts_;
};

/// `Typed` reads the type as a number or a time.
template <typename Type, template <typename> class Typed = TextualColumn>
std::unique_ptr<ParquetColumn> column_of(const Descriptor& type, Pages pages, Use use) {
  if (use == Use::kText) return std::make_unique<TextualColumn<Type>>(type, std::move(pages), use);
  return std::make_unique<Typed<Type>>(type, std::move(pages), use);
}

}  // namespace

std::unique_ptr<ParquetColumn> read_column(const Descriptor& type, Pages pages, Use use) {
  switch (type.physical_type()) {
    case parquet::Type::BOOLEAN:
      return column_of<parquet::BooleanType>(type, std::move(pages), use);
    case parquet::Type::BYTE_ARRAY:
      return column_of<parquet::ByteArrayType>(type, std::move(pages), use);
    case parquet::Type::FIXED_LEN_BYTE_ARRAY:
      return column_of<parquet::FLBAType>(type, std::move(pages), use);
    case parquet::Type::INT32:
      return column_of<parquet::Int32Type, IntegerColumn>(type, std::move(pages), use);
    case parquet::Type::INT64:
      return column_of<parquet::Int64Type, IntegerColumn>(type, std::move(pages), use);
    case parquet::Type::INT96:
      return column_of<parquet::Int96Type, IntegerColumn>(type, std::move(pages), use);
    case parquet::Type::FLOAT:
      return column_of<parquet::FloatType, FloatColumn>(type, std::move(pages), use);
    case parquet::Type::DOUBLE:
      return column_of<parquet::DoubleType, FloatColumn>(type, std::move(pages), use);
    default:
      throw std::runtime_error("a column has a type that is not known");
  }
}

}  // namespace storyboard
