#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "common/input/text_column.h"

namespace storyboard {

/// What a column's stored values stand for, and how a CSV export would write them.
struct LogicalType {
  static constexpr int64_t kDay = 86'400;
  static constexpr int kLargestScale = 76;

  enum class Storage : uint8_t { kIntegers, kFloats, kDoubles, kTexts };
  /// A decimal's bytes are big-endian, and a 16-bit float's little-endian.
  enum class Bytes : uint8_t { kString, kDecimal, kUuid, kHalf };

  bool is_time() const { return is_date || per_second != 0; }
  bool is_number() const { return !is_time() && per_second_of_day == 0; }

  std::string text(int64_t stored) const;

  Storage storage = Storage::kTexts;
  Bytes bytes = Bytes::kString;
  bool is_date = false;
  /// Whether times are on the clocks of the dataset's zone.
  bool is_local = false;
  bool is_unsigned = false;
  /// By how many decimal places numbers are shifted.
  int scale = 0;
  /// The units of a timestamp, and of a time of day, in one second.
  int64_t per_second = 0;
  int64_t per_second_of_day = 0;
};

/// Writes stored values as text.
class Speller {
 public:
  explicit Speller(const LogicalType& type, Use use = Use::kText) : type_(type), use_(use) {}

  static void add(bool value, TextColumn& out) { out.add(value ? "true" : "false"); }
  void add(int64_t value, TextColumn& out) const;
  void add(float value, TextColumn& out) const { out.add(text(value)); }
  void add(double value, TextColumn& out) const { out.add(text(value)); }
  void add(std::string_view bytes, TextColumn& out) const {
    type_.bytes == LogicalType::Bytes::kString ? out.add(bytes) : out.add(text(bytes));
  }

  std::string text(float value) const;
  std::string text(double value) const;

 private:
  std::string text(std::string_view bytes) const;

  LogicalType type_;
  Use use_;
};

}  // namespace storyboard
