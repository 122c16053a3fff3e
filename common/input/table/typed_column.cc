#include "common/input/table/typed_column.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include "common/base/integers.h"

namespace storyboard {
namespace {

/// Values up to here need no closer look to be usable.
constexpr int64_t kExactIntegers = int64_t{1} << 53;
constexpr int kExactScale = 22;

constexpr double kFinestPower = 1e12;

/// By a float's exponent: the greatest power of ten, from 1 to that, in whose steps no two decimals
/// are the same float. So one that fits in those steps is the shortest, with zeros after it.
constexpr auto kFirstPowers = [] {
  std::array<double, 256> powers{};
  double spacing = 0x1p-149;  // of the floats with that exponent
  for (size_t exponent = 0; exponent < powers.size(); spacing *= exponent++ == 0 ? 1 : 2) {
    double& power = powers[exponent] = kFinestPower;
    while (power > 1 && power * spacing >= 1) power /= 10;
  }
  return powers;
}();

/// A 32-bit float stands for its shortest decimal, as it does in a CSV export: 0.1 stays 0.1.
double shortest_decimal(float value) {
  // In this range the products are exact, and the first decimal that fits is the shortest.
  if (std::abs(value) < 0x1p24F) {
    const double first = kFirstPowers[std::bit_cast<uint32_t>(value) >> 23 & 255];
    for (double power = first; power <= kFinestPower; power *= 10) {
      constexpr double kRounder = 0x1.8p52;
      const double decimal = (value * power + kRounder - kRounder) / power;
      if (static_cast<float>(decimal) == value) return decimal;
    }
  }
  std::array<char, 48> text{};
  const auto format = std::abs(value) > 1 && std::abs(value) < 1e15 ? std::chars_format::fixed
                                                                    : std::chars_format::scientific;
  double decimal = 0;
  std::from_chars(text.data(), std::to_chars(text.begin(), text.end(), value, format).ptr, decimal);
  return decimal;
}

}  // namespace

Fields TypedColumn::read(size_t rows) {
  values_.nulls.clear();
  values_.texts.clear();
  fetch(rows, values_);
  switch (type_.storage) {
    case LogicalType::Storage::kIntegers:
      return fields_ = of_integers();
    case LogicalType::Storage::kFloats:
      return fields_ = of_floats(values_.floats);
    case LogicalType::Storage::kDoubles:
      return fields_ = of_floats(values_.doubles);
    case LogicalType::Storage::kTexts:
      break;
  }
  return fields_ = values_.texts.finish();
}

std::string TypedColumn::text_of(size_t row) const {
  if (fields_.kind == Fields::Kind::kText) return std::string(fields_.texts[row]);
  if (type_.storage == LogicalType::Storage::kFloats) return speller_.text(values_.floats[row]);
  if (type_.storage == LogicalType::Storage::kDoubles) return speller_.text(values_.doubles[row]);
  return is_null(row) ? "" : type_.text(values_.integers[row]);
}

Fields TypedColumn::of_integers() {
  const std::vector<int64_t>& values = values_.integers;
  const auto are_within = [&](int64_t least, int64_t most) {
    return std::ranges::all_of(values, [=](int64_t each) { return each >= least && each <= most; });
  };
  const bool is_number = type_.is_number() && (!type_.is_unsigned || are_within(0, INT64_MAX));
  if (use_ == Use::kTime && type_.is_time()) return as_times();
  if (use_ == Use::kTime && is_number && type_.scale == 0 && values_.nulls.empty())
    return {.kind = Fields::Kind::kEpochTimes, .integers = values};
  if (use_ == Use::kNumber && is_number && type_.scale <= kExactScale &&
      are_within(-kExactIntegers, kExactIntegers)) {
    return as_numbers();
  }
  for (size_t row = 0; row < values.size(); ++row)
    is_null(row) ? values_.texts.add("") : speller_.add(values[row], values_.texts);
  return values_.texts.finish();
}

Fields TypedColumn::as_times() {
  seconds_.resize(values_.integers.size());
  // Each case has its own loop, in which the compiler turns the division into a product.
  const auto convert = [&](auto to_seconds) {
    std::ranges::transform(values_.integers, seconds_.begin(), to_seconds);
  };
  if (type_.is_date) {
    convert([](int64_t days) { return days * LogicalType::kDay; });
  } else if (type_.per_second == 1'000'000'000) {
    convert([](int64_t units) { return floor_div(units, 1'000'000'000); });
  } else if (type_.per_second == 1'000'000) {
    convert([](int64_t units) { return floor_div(units, 1'000'000); });
  } else if (type_.per_second == 1000) {
    convert([](int64_t units) { return floor_div(units, 1000); });
  } else {
    seconds_ = values_.integers;
  }
  for (size_t row = 0; row < values_.nulls.size(); ++row) {
    if (is_null(row)) seconds_[row] = kNoTime;
  }
  return {.kind = type_.is_local ? Fields::Kind::kLocalTimes : Fields::Kind::kInstants,
          .integers = seconds_};
}

Fields TypedColumn::as_numbers() {
  double divisor = 1;
  for (int place = 0; place < type_.scale; ++place) divisor *= 10;
  numbers_.resize(values_.integers.size());
  for (size_t row = 0; row < numbers_.size(); ++row)
    numbers_[row] = is_null(row) ? NAN : static_cast<double>(values_.integers[row]) / divisor;
  return {.kind = Fields::Kind::kNumbers, .numbers = numbers_};
}

template <typename Value>
Fields TypedColumn::of_floats(const std::vector<Value>& values) {
  const auto is_huge = [](double value) { return std::abs(value) > kExactIntegers; };
  if (use_ != Use::kNumber || std::ranges::count_if(values, is_huge) > 0) {
    for (const Value value : values) speller_.add(value, values_.texts);
    return values_.texts.finish();
  }
  if constexpr (std::is_same_v<Value, double>) {
    return {.kind = Fields::Kind::kNumbers, .numbers = values};
  } else {
    numbers_.resize(values.size());
    std::ranges::transform(values, numbers_.begin(), shortest_decimal);
    return {.kind = Fields::Kind::kNumbers, .numbers = numbers_};
  }
}

}  // namespace storyboard
